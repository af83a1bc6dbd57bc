"""SIMD for kernels: a small NumPy-like front to LLVM's target-neutral vector types.

A function under ``@vector_step`` runs once, at compile time, and the operations that it applies to
its ``Lanes`` become the compiled code; its Python loops are thus unrolled. LLVM lowers the result
to AVX-512, AVX2, SSE or NEON.

This builds on Numba's ``intrinsic`` and its code generation helpers. It has no fallback: if they
change, compiling stops with an error.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

from faharris_ros.jit.cache import announce, target_features

INT8 = ir.IntType(8)
INT16, INT32, INT64, FLOAT64 = ir.IntType(16), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_NAMES_WITH_AVX2 = "haswell", "broadwell", "skylake", "alderlake", "znver", "x86-64-v3"


def vector_bits() -> int:
    """Of the integer vectors that kernels are compiled for. It guides tunings, never a result."""
    if not (stated := target_features()):  # then the processor's name decides
        return 256 if (config.CPU_NAME or "").startswith(_NAMES_WITH_AVX2) else 128
    features = stated.split(",")
    return 512 if "+avx512bw" in features else 256 if "+avx2" in features else 128


class Lanes:
    """A vector, or a scalar that spreads over the vector it meets. Integers compare signed."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self._builder = builder
        self.value = value
        self._is_vector = isinstance(value.type, ir.VectorType)
        self._element = value.type.element if self._is_vector else value.type
        self._is_float = not isinstance(self._element, ir.IntType)

    def __len__(self) -> int:
        return self.value.type.count

    def __getitem__(self, lanes: Sequence[int]) -> Lanes:
        return self.joined(self, lanes)

    def __add__(self, other: Any) -> Lanes:
        return self._apply("fadd" if self._is_float else "add", other)

    def __sub__(self, other: Any) -> Lanes:
        return self._apply("fsub" if self._is_float else "sub", other)

    def __mul__(self, other: Any) -> Lanes:
        return self._apply("fmul" if self._is_float else "mul", other)

    def __truediv__(self, other: Any) -> Lanes:
        return self._apply("fdiv", other)

    def __and__(self, other: Any) -> Lanes:
        return self._apply("and_", other)

    def __or__(self, other: Any) -> Lanes:
        return self._apply("or_", other)

    def __xor__(self, other: Any) -> Lanes:
        return self._apply("xor", other)

    def __lshift__(self, other: Any) -> Lanes:
        return self._apply("shl", other)

    def __rshift__(self, other: Any) -> Lanes:
        return self._apply("lshr", other)

    def __invert__(self) -> Lanes:
        return self._apply("xor", -1)

    def __rsub__(self, other: int) -> Lanes:
        return ~self + (other + 1)

    def __lt__(self, other: Any) -> Lanes:
        return self._apply("fcmp_ordered" if self._is_float else "icmp_signed", other, "<")

    def __le__(self, other: Any) -> Lanes:
        return self._apply("icmp_signed", other, "<=")

    def __gt__(self, other: Any) -> Lanes:
        return self._apply("icmp_signed", other, ">")

    def __ge__(self, other: Any) -> Lanes:
        return self._apply("icmp_signed", other, ">=")

    def below(self, other: Any) -> Lanes:
        """Less than, with both taken to have no sign."""
        return self._apply("icmp_unsigned", other, "<")

    def equals(self, other: Any) -> Lanes:
        return self._apply("icmp_signed", other, "==")

    def where(self, condition: Lanes, otherwise: Any) -> Lanes:
        return self._new(self._builder.select(condition.value, self.value, self._like(otherwise)))

    def surely_where(self, condition: Lanes, otherwise: Any) -> Lanes:
        """``where`` for scalars, which asks LLVM not to make a branch of it."""
        chosen = self.where(condition, otherwise)
        chosen.value.set_metadata("unpredictable", self._builder.module.add_metadata([]))
        return chosen

    def minimum(self, other: Lanes | float) -> Lanes:
        return self.where(self < other, other)

    def maximum(self, other: Lanes | int) -> Lanes:
        return self.where(self > other, other)

    def turned(self, steps: int) -> Lanes:
        """Lane i takes the value of lane i + steps, round the end."""
        return self[[(lane + steps) % len(self) for lane in range(len(self))]]

    def astype(self, element: ir.Type) -> Lanes:
        """Convert integers, keeping the sign."""
        if element == FLOAT64:
            convert = self._builder.sitofp
        else:
            convert = (
                self._builder.sext if element.width > self._element.width else self._builder.trunc
            )
        target = ir.VectorType(element, len(self)) if self._is_vector else element
        return self._new(convert(self.value, target))

    def to_float32(self) -> Lanes:
        """Convert a vector of integers."""
        return self._new(self._builder.sitofp(self.value, ir.VectorType(ir.FloatType(), len(self))))

    def as_float64(self) -> Lanes:
        """The same bits as a vector of 64-bit integers."""
        return self._new(self._builder.bitcast(self.value, ir.VectorType(FLOAT64, len(self))))

    def truncated(self) -> Lanes:
        """A vector of floats as 32-bit integers, rounded towards zero."""
        return self._new(self._builder.fptosi(self.value, ir.VectorType(INT32, len(self))))

    def widened(self, element: ir.Type) -> Lanes:
        """Convert a vector of integers that have no sign."""
        return self._new(self._builder.zext(self.value, ir.VectorType(element, len(self))))

    def unsigned(self) -> Lanes:
        """A scalar that has no sign, in 64 bits."""
        return self._new(self._builder.zext(self.value, INT64))

    def as_address(self) -> Memory:
        """The bytes from this address on."""
        return Memory(self._builder, self._builder.inttoptr(self.value, cgutils.voidptr_t), INT8)

    def joined(self, other: Lanes, lanes: Sequence[int]) -> Lanes:
        """Pick lanes from this vector followed by another of the same length."""
        picks = ir.Constant(ir.VectorType(INT32, len(lanes)), list(lanes))
        return self._new(self._builder.shuffle_vector(self.value, other.value, picks))

    def permuted(self, lanes: Lanes) -> Lanes:
        """Pick lanes by numbers that are known only at run time. LLVM finds the instruction."""
        builder, picked = self._builder, ir.VectorType(self._element, len(lanes))(ir.Undefined)
        for lane in map(INT32, range(len(lanes))):
            value = builder.extract_element(self.value, builder.extract_element(lanes.value, lane))
            picked = builder.insert_element(picked, value, lane)
        return self._new(picked)

    def popcount(self) -> Lanes:
        return self._builtin("ctpop")

    def trailing_zeros(self) -> Lanes:
        name = f"llvm.cttz.{self._element}"
        return self._new(_call(self._builder, name, self._element, self.value, cgutils.false_bit))

    def with_sign_of(self, other: Lanes) -> Lanes:
        """Shift left by one, and take in 1 where ``other`` is negative."""
        return self._builtin("fshl", other, 1)

    def bits(self) -> Lanes:
        """A vector of conditions as a 64-bit mask, lane 0 lowest."""
        mask = self._builder.bitcast(self.value, ir.IntType(len(self)))
        return self._new(self._builder.zext(mask, INT64))

    def any(self) -> Lanes:
        return ~self.bits().equals(0)

    def sum(self) -> Lanes:
        """The sum of a power of two of lanes, in an order that is the same on every processor."""
        half = len(self) // 2
        if half == 0:
            return self._new(self._builder.extract_element(self.value, INT32(0)))
        return (self[range(half)] + self[range(half, 2 * half)]).sum()

    def _new(self, value: ir.Value) -> Lanes:
        return Lanes(self._builder, value)

    def _builtin(self, name: str, *others: Any) -> Lanes:
        name = f"llvm.{name}.{f'v{len(self)}' if self._is_vector else ''}{self._element}"
        arguments = self.value, *map(self._like, others)
        return self._new(_call(self._builder, name, self.value.type, *arguments))

    def _apply(self, instruction: str, other: Any, *predicate: str) -> Lanes:
        return self._new(
            getattr(self._builder, instruction)(*predicate, self.value, self._like(other))
        )

    def _like(self, other: Any) -> ir.Value:
        if not isinstance(other, Lanes):
            spread = self._is_vector and not isinstance(other, list)
            return ir.Constant(self.value.type, [other] * len(self) if spread else other)
        if other._is_vector:
            return other.value
        scalar = (
            other.value if other._element == self._element else other.astype(self._element).value
        )
        if not self._is_vector:
            return scalar
        vector = self._builder.insert_element(self.value.type(ir.Undefined), scalar, INT32(0))
        return self._new(vector)[[0] * len(self)].value


class Memory:
    """A flat view of an array from some element on. Nothing checks its bounds."""

    def __init__(self, builder: ir.IRBuilder, pointer: ir.Value, element: ir.Type) -> None:
        self._builder = builder
        self._pointer = pointer
        self._element = element

    def __add__(self, elements: Lanes | int) -> Memory:
        offset = elements.astype(INT64).value if isinstance(elements, Lanes) else INT64(elements)
        return Memory(self._builder, self._builder.gep(self._pointer, [offset]), self._element)

    def __sub__(self, elements: int) -> Memory:
        return self + -elements

    def scalar(self) -> Lanes:
        return Lanes(self._builder, self._builder.load(self._pointer))

    def load(self, count: int) -> Lanes:
        return Lanes(self._builder, self._builder.load(self._vector_pointer(count), align=1))

    def store(self, lanes: Lanes) -> None:
        self._builder.store(lanes.value, self._vector_pointer(len(lanes)), align=1)

    def viewed_as(self, element: ir.Type) -> Memory:
        pointer = self._builder.bitcast(self._pointer, element.as_pointer())
        return Memory(self._builder, pointer, element)

    def address(self) -> Lanes:
        return Lanes(self._builder, self._builder.ptrtoint(self._pointer, INT64))

    def set(self, scalar: Lanes) -> None:
        self._builder.store(scalar.value, self._pointer)

    def prefetch(self) -> None:
        address = self._builder.bitcast(self._pointer, cgutils.voidptr_t)
        read, keep_close, data = INT32(0), INT32(3), INT32(1)
        _call(self._builder, "llvm.prefetch.p0i8", ir.VoidType(), address, read, keep_close, data)

    def _vector_pointer(self, count: int) -> ir.Value:
        vector = ir.VectorType(self._element, count)
        return self._builder.bitcast(self._pointer, vector.as_pointer())


class Fields:
    """A record. A field that is an array gives its ``Memory``, and any other its value."""

    def __init__(self, context: Any, builder: ir.IRBuilder, kind: Any, pointer: ir.Value) -> None:
        self._context, self._builder, self._kind, self._pointer = context, builder, kind, pointer

    def __getattr__(self, name: str) -> Any:
        kind = self._kind.typeof(name)
        is_array = isinstance(kind, types.Array)
        element = self._context.get_data_type(kind.dtype if is_array else kind)
        offset = self._kind.offset(name)
        pointer = cgutils.get_record_member(self._builder, self._pointer, offset, element)
        memory = Memory(self._builder, pointer, element)
        return memory if is_array else memory.scalar()


def assemble(sources: Sequence[tuple[Lanes, Mapping[int, int]]]) -> Lanes:
    """One vector from several, each given with a map from result lanes to its own lanes."""
    lanes = range(sum(len(picks) for _, picks in sources))
    parts = [(run[[picks.get(lane, 0) for lane in lanes]], set(picks)) for run, picks in sources]
    while len(parts) > 1:  # as a tree: a chain would wait for each shuffle in turn
        (first, first_lanes), (second, second_lanes), *parts = parts
        blend = [len(lanes) + lane if lane in second_lanes else lane for lane in lanes]
        parts.append((first.joined(second, blend), first_lanes | second_lanes))
    return parts[0][0]


def vector_step(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a function of ``Memory`` and ``Lanes`` callable in kernels with arrays and numbers."""

    def decorate(function: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
            pairs = zip(signature.args, values, strict=True)
            outcome = function(*(_wrap(context, builder, *pair) for pair in pairs))
            if isinstance(outcome, tuple):
                return context.make_tuple(builder, result, [part.value for part in outcome])
            return context.get_dummy_value() if outcome is None else outcome.value

        def resolve(_context: Any, *argument_types: Any) -> Any:
            return result(*argument_types), generate

        context = inspect.Parameter("_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
        own = inspect.signature(function).parameters.values()
        resolve.__dict__["__signature__"] = inspect.Signature([context, *own])
        return intrinsic(resolve)

    return decorate


def _wrap(context: Any, builder: ir.IRBuilder, kind: Any, value: ir.Value) -> Any:
    if isinstance(kind, types.Record):
        return Fields(context, builder, kind, value)
    if isinstance(kind, types.Array):
        data = context.make_array(kind)(context, builder, value).data
        return Memory(builder, data, context.get_data_type(kind.dtype))
    return Lanes(builder, value)


def _call(builder: ir.IRBuilder, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


@vector_step(types.none)
def prefetch(array: Memory, index: Lanes) -> None:
    (array + index).prefetch()


@vector_step(types.int64)
def popcount(bits: Lanes) -> Lanes:
    return bits.popcount()


@vector_step(types.int64)
def lowest_bit(bits: Lanes) -> Lanes:
    """Its position, or 64 where none is set."""
    return (~bits & (bits - 1)).popcount()


@vector_step(types.int64)
def address_of(array: Memory, index: Lanes) -> Lanes:
    return (array + index).address()


@intrinsic
def use_widest_vectors(_context: Any) -> Any:
    """For the loops of the function that calls it. On Intel's processors LLVM stops at 256 bits."""

    def generate(context: Any, builder: ir.IRBuilder, *_: Any) -> ir.Value:
        try:  # llvmlite's own ``add`` takes only the attributes that it knows
            set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        except (AttributeError, TypeError):
            announce("under this llvmlite, some loops are slower on processors with AVX-512")
        return context.get_dummy_value()

    return types.none(), generate
