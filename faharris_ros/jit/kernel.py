"""The decorators that all compiled code uses."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba import types

from faharris_ros.errors import FaHarrisError
from faharris_ros.jit.cache import announce, cache_folder, one_at_a_time

if numba.config.DISABLE_JIT:
    raise FaHarrisError("NUMBA_DISABLE_JIT is set, but the kernels' vector code must be compiled")

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without the runtime there is no reference counting in loops, and no way to allocate.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL, _STEP = _OPTIONS | {"nogil": True}, _OPTIONS | {"no_cpython_wrapper": True}
try:
    from faharris_ros.jit.numba_pipelines import KernelPipeline, StepPipeline

    _KERNEL["pipeline_class"], _STEP["pipeline_class"] = KernelPipeline, StepPipeline
except (ImportError, AttributeError):
    announce(f"tracks may differ slightly between starts under Numba {numba.__version__}")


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

    def compile_now(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(**_KERNEL)(function)
        _enable_caching(dispatcher)
        with one_at_a_time(f"{function.__module__}.{function.__name__}"):
            dispatcher.compile(argument_types)
        dispatcher.disable_compile()
        return dispatcher

    return compile_now


def _enable_caching(dispatcher: Any) -> None:
    if cache_folder() is None:
        announce("compiling at every start, as no folder is writable; set NUMBA_CACHE_DIR")
        return
    try:
        from faharris_ros.jit.numba_cache import attach_cache

        attach_cache(dispatcher)
    except Exception:  # its internals may change in any way, and that must cost only time
        announce(f"compiling at every start, as the cache does not fit Numba {numba.__version__}")


def uncached_kernel(function: _Function, like: Any) -> _Function:
    """Compile a function that was made at run time, for the types of the kernel ``like``."""
    return numba.njit(like.signatures, **_KERNEL)(function)


def step(function: _Function) -> _Function:
    """A named part of a kernel, inlined by LLVM and not callable from Python."""
    return numba.njit(forceinline=True, **_STEP)(function)


def float_step(function: _Function) -> _Function:
    """A step whose sums may be reordered, so that they vectorise. It stays a call."""
    reordering = {"reassoc", "contract", "nsz", "arcp"}  # but NaN still compares false
    return numba.njit(fastmath=reordering, **_STEP)(function)


def type_of(example: object) -> Any:
    """The type of a named tuple or record that kernels take, from an instance of it."""
    return numba.typeof(example)


def stage(function: _Function) -> _Function:
    """A large step, which stays a call so that its loops have all the registers to themselves."""
    return numba.njit(**_STEP)(function)
