"""Stores and restores a compiled kernel. That takes Numba's internals, so any of it may raise."""

import logging
import pickle
from collections.abc import Callable
from typing import Any

import numba

from faharris_ros.jit.cache import Entry, announce

failures: list[Exception] = []


def load_or_compile(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    entry = Entry(function, details=(signature, options))
    if loaded := _load(entry, numba.njit(**options)(function)):
        return loaded
    announce("compiling, which takes some seconds and happens once", logging.INFO)
    with entry.locked():
        if loaded := _load(entry, numba.njit(**options)(function)):
            return loaded
        dispatcher = numba.njit([signature], **options)(function)
        _save(entry, dispatcher)
        return dispatcher


def _load(entry: Entry, dispatcher: Any) -> Any:
    if (stored := entry.read()) is None:
        return None
    try:
        with numba.core.compiler_lock.global_compiler_lock:
            context = dispatcher.targetctx
            context.refresh()
            compiled = numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(stored))
            context.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
            dispatcher.add_overload(compiled)
            dispatcher.disable_compile()
    except Exception as error:
        return _note_failure(error)
    return dispatcher


def _save(entry: Entry, dispatcher: Any) -> None:
    try:
        with numba.core.compiler_lock.global_compiler_lock:
            (compiled,) = dispatcher.overloads.values()
            if compiled.library.has_dynamic_globals:
                raise ValueError("the code holds an address of this process")
            entry.write(numba.core.serialize.dumps(compiled._reduce()))
    except Exception as error:
        _note_failure(error)


def _note_failure(error: Exception) -> None:
    if not failures:
        cause = error if isinstance(error, OSError) else f"Numba {numba.__version__}: {error!r}"
        announce(f"the next start must compile again, as the cache does not work: {cause}")
    failures.append(error)
