"""Makes a kernel's rounding independent of what was compiled or loaded before it.

Otherwise tracks would differ between a cold and a warm cache. This uses Numba's internals, as do
the other options here, so none is used unless ``try_out`` has passed.
"""

from collections import defaultdict
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core import codegen, compiler

_helpers: defaultdict[bool, dict[Any, Any]] = defaultdict(dict)


class StepPipeline(compiler.Compiler):
    """Numba compiles its own helpers, such as that for ``**``, once for all callers, and as
    strictly or loosely as the first. Here each of the two has its own."""

    def compile_extra(self, function: Any) -> Any:
        self.state.targetctx.cached_internal_func = _helpers[bool(self.state.flags.fastmath)]
        return super().compile_extra(function)


class KernelPipeline(StepPipeline):
    """Numba optimises a step anew within each kernel, and binds all calls to the copy that was
    loaded first. Here each kernel calls its own."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Library(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        # Only now, or LLVM would inline every stage that has one caller.
        for function in self.get_defined_functions():
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        self.has_own_steps = True


# Without the runtime there is no reference counting in loops, and no way to allocate.
_LEAN = {"_nrt": False, "no_cfunc_wrapper": True}
KERNEL = _LEAN | {"pipeline_class": KernelPipeline}
STAGE = _LEAN | {"pipeline_class": StepPipeline, "no_cpython_wrapper": True}
STEP = STAGE | {"forceinline": True}


def try_out() -> None:
    """Raises if Numba refuses any of this, or passes one of the pipelines by."""
    square = numba.njit(**STEP)(lambda value: value**2)
    trial = numba.njit("float64(float64)", **KERNEL)(lambda value: square(value))
    (compiled,) = trial.overloads.values()
    if trial(3.0) != 9.0 or not _helpers[False] or not compiled.library.has_own_steps:
        raise RuntimeError("the pipelines have no effect")
