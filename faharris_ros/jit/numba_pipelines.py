"""Makes a kernel's rounding independent of what was compiled or loaded before it.

Otherwise tracks would differ between a cold and a warm cache, and with the number of processes that
filled it. This uses Numba's internals.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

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
