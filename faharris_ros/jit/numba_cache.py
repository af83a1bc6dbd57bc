"""Plugs our folder and digest into Numba's cache. The only code that uses Numba's internals."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

from faharris_ros.jit.cache import cache_folder, note_compiling, source_digest


def attach_cache(dispatcher: Any) -> None:
    dispatcher._cache = _Cache(dispatcher.py_func)


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], source: str) -> None:
        self._py_file = source
        self._source = Path(source).resolve()

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> _Locator:
        return cls(function, source)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return source_digest(self._source)

    def get_disambiguator(self) -> str:
        # One entry per processor: two that shared an index could race for the same file name.
        target = f"{numba.config.CPU_NAME} {numba.config.CPU_FEATURES} {numba.config.BOUNDSCHECK}"
        return f"{self._source.parent.name}-{hashlib.sha256(target.encode()).hexdigest()[:8]}"


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _Implementation

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = None
        try:
            compiled = super().load_overload(signature, context)
        except Exception:  # a file damaged by a power cut, or a Numba that works otherwise
            with contextlib.suppress(Exception):
                self.flush()
        if compiled is None:
            note_compiling()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(
            Exception
        ):  # like a full disk, it costs only the next start's time
            super().save_overload(signature, compiled)
