"""Breaks each of Numba's and llvmlite's internals that we use, while they go on working."""

import re

import pytest

POWERS = """from numba import types
from faharris_ros.jit.kernel import float_step, kernel
@float_step
def square(value):
    return value**2
@kernel(types.float64)
def loose(value):
    return square(value)
@kernel(types.float64)
def scale(value):
    return value**2
print(*scale.inspect_llvm().values(), "LOOSE", *loose.inspect_llvm().values())
"""
WIDE_HELPER = """from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import use_widest_vectors
@step
def factor():
    use_widest_vectors()
    return 2
"""
IMPORTS = """
import enum, numba, llvmlite.binding, llvmlite.ir
from numba.core import codegen, compiler, compiler_lock, cpu, dispatcher, serialize
def renamed(kind, name):
    '''Numba keeps its own use of a method, and no longer looks for it in our subclass.'''
    own = getattr(kind, name)
    kind.__init_subclass__ = classmethod(lambda subclass: setattr(subclass, name, own))
def refused(owner, name):
    '''It has other parameters, which only our code does not know.'''
    own = getattr(owner, name)
    def changed(*arguments, **options):
        if sys._getframe(1).f_globals["__name__"].startswith("faharris_ros"):
            raise TypeError("other parameters")
        return own(*arguments, **options)
    setattr(owner, name, changed)
def without_option(name):
    delattr(next(each for each in cpu.CPUTargetOptions.__mro__ if name in vars(each)), name)
"""


@pytest.mark.parametrize(
    "change",
    [
        "del compiler.CompileResult._reduce",
        "del compiler.CompileResult._rebuild",
        "compiler.CompileResult._reduce = lambda self: {'another': 'form'}",
        "compiler.CompileResult._rebuild = lambda *_: None",
        "del numba.core.compiler_lock",
        "refused(serialize, 'dumps')",
        "refused(cpu.CPUContext, 'refresh')",
        "refused(cpu.CPUContext, 'insert_user_function')",
        "refused(dispatcher.Dispatcher, 'add_overload')",
        "codegen.CodeLibrary.has_dynamic_globals = True",
    ],
)
def test_other_internals_for_storing_cost_only_the_cache(install, change):
    install.start(IMPORTS + change)
    start = install.start(IMPORTS + change)
    assert start.outcome == (2, "compiled")
    (warning,) = start.warnings
    assert "the cache does not work: Numba" in warning


@pytest.mark.parametrize(
    "change",
    [
        "llvmlite.binding.Linkage = enum.IntEnum('Linkage', {'external': 0})",
        "del codegen.JITCodeLibrary",
        "refused(codegen.JITCodeLibrary, '__init__')",
        "refused(codegen.JITCodeLibrary, 'get_defined_functions')",
        "refused(compiler.Compiler, 'compile_extra')",
        "renamed(compiler.Compiler, 'compile_extra')",
        "renamed(codegen.JITCodeLibrary, '_optimize_final_module')",
        "cpu.CPUContext.cached_internal_func = property(lambda _: {}, lambda *_: None)",
        "without_option('_nrt')",
        "without_option('no_cfunc_wrapper')",
        "without_option('no_cpython_wrapper')",
        "without_option('forceinline')",
    ],
)
def test_other_internals_for_compiling_cost_only_speed_and_repeatability(install, change):
    for source in "compiled", "loaded":
        start = install.start(IMPORTS + change)
        assert start.outcome == (2, source)
        (warning,) = start.warnings
        assert "kernels are slower and tracks may not repeat" in warning
    assert install.start().outcome == (2, "compiled")


def test_an_llvmlite_that_keeps_attributes_otherwise_costs_only_speed(install):
    install.helper.write_text(WIDE_HELPER)
    no_set = """
class Attributes:
    def __init__(self, own):
        self._own = own
    def __getattr__(self, name):
        return getattr(self._own, name)
    def __iter__(self):
        return iter(self._own)
    def __repr__(self):
        return repr(self._own)
def create(self, *arguments, own=llvmlite.ir.Function.__init__, **options):
    own(self, *arguments, **options)
    self.attributes = Attributes(self.attributes)
llvmlite.ir.Function.__init__ = create
"""
    start = install.start(IMPORTS + no_set)
    assert start.outcome == (2, "compiled")
    (warning,) = start.warnings
    assert "some loops are slower" in warning


def test_strict_code_does_not_share_numbas_helpers_with_loose_code(install):
    install.write("sample/main.py", POWERS)
    own_kernel = "import numba; numba.njit(fastmath=True, error_model='numpy')(lambda x: x**2)(1.0)"
    code = install.start(own_kernel).said
    strict, loose = code.split("LOOSE")
    assert re.findall(r"fmul (\w+)", strict)
    assert set(re.findall(r"fmul (\w+)", strict)) == {"double"}
    assert set(re.findall(r"fmul (\w+)", loose)) == {"reassoc"}
