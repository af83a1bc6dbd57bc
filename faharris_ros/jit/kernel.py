"""The decorators that all compiled code uses."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba import types

from faharris_ros.errors import FaHarrisError
from faharris_ros.jit.cache import Entry, announce
from faharris_ros.jit.clock import pauses, working_time
from faharris_ros.jit.numba_cache import load_or_compile

if numba.config.DISABLE_JIT:
    raise FaHarrisError("NUMBA_DISABLE_JIT is set, but the kernels' vector code must be compiled")

_Function = TypeVar("_Function", bound=Callable[..., Any])

_DOCUMENTED: dict[str, Any] = {"error_model": "numpy"}
_KERNEL, _STAGE, _STEP = _DOCUMENTED | {"nogil": True}, _DOCUMENTED, _DOCUMENTED
try:
    from faharris_ros.jit import numba_pipelines as internal

    if (_passed := Entry(internal.try_out)).read() is None:  # once for each Numba
        internal.try_out()
        with contextlib.suppress(OSError):
            _passed.write(b"")
    _KERNEL = _KERNEL | internal.KERNEL
    _STAGE = _STAGE | internal.STAGE
    _STEP = _STEP | internal.STEP
except Exception as error:
    announce(f"under this Numba, kernels are slower and tracks may not repeat exactly: {error!r}")


def reads(element: Any, dimensions: int = 1) -> Any:
    """The type of a contiguous array that a kernel only reads; writable ones match it too."""
    return types.Array(element, dimensions, "C", readonly=True)


def writes(element: Any, dimensions: int = 1) -> Any:
    return types.Array(element, dimensions, "C")


EVENTS_IN = tuple(map(reads, (types.int64, types.uint16, types.uint16, types.uint8)))
EVENTS_OUT = tuple(map(writes, (types.int64, types.uint16, types.uint16, types.uint8)))


def kernel(*argument_types: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile for these types alone, or load from the cache, as the module is imported.

    No later call can start a compile. A kernel cannot allocate: the caller passes its buffers.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        start = working_time()
        compiled = load_or_compile(function, argument_types, _KERNEL)
        pauses.append(working_time() - start)
        return compiled

    return decorate


def uncached_kernel(function: _Function, like: Any) -> _Function:
    """Compile a function that was made at run time, for the types of the kernel ``like``."""
    return numba.njit(like.signatures, **_KERNEL)(function)


def step(function: _Function) -> _Function:
    """A named part of a kernel, inlined by LLVM and not callable from Python."""
    # Unless this is stated, a step rounds as loosely as whichever caller is compiled first.
    return numba.njit(fastmath=False, **_STEP)(function)


def float_step(function: _Function) -> _Function:
    """A step whose sums may be reordered, so that they vectorise. It stays a call."""
    reordering = {"reassoc", "contract", "nsz", "arcp"}  # but NaN still compares false
    return numba.njit(fastmath=reordering, **_STAGE)(function)


def type_of(example: object) -> Any:
    """The type of a named tuple or record that kernels take, from an instance of it."""
    return numba.typeof(example)


def stage(function: _Function) -> _Function:
    """A large step, which stays a call so that its loops have all the registers to themselves."""
    return numba.njit(fastmath=False, **_STAGE)(function)
