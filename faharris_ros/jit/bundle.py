"""Many arrays as one argument of a kernel.

Numba checks and unpacks each array in every call. For a live driver's small packets, that would
cost as much as finding their corners.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import accumulate
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from faharris_ros.jit.kernel import reads
from faharris_ros.jit.lanes import INT64

TABLE = reads(types.int64)


class Bundle:
    """Keeps the arrays alive. A kernel takes ``table``, which holds their addresses and shapes."""

    def __init__(self, arrays: tuple[Any, ...]) -> None:
        self._arrays = arrays
        numbers = [number for each in arrays for number in (each.ctypes.data, *each.shape)]
        self.table = np.array(numbers, np.int64)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has its arrays at other addresses."""
        return Bundle, (self._arrays,)


class BundleType:
    """Of contiguous, writable arrays like those of the example."""

    def __init__(self, example: tuple[Any, ...]) -> None:
        self._kinds = [(each.dtype, each.ndim) for each in example]
        self.unpack = _unpacker(types.Tuple([numba.typeof(each) for each in example]))

    def pack(self, arrays: tuple[Any, ...]) -> Bundle:
        for each, kind in zip(arrays, self._kinds, strict=True):
            if (each.dtype, each.ndim) != kind or not each.flags.carray:
                raise TypeError(f"a bundle needs a plain array of {kind}")
        return Bundle(arrays)


def _unpacker(result: Any) -> Any:
    """A function for kernels, from the table to the tuple of arrays."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        table = context.make_array(signature.args[0])(context, builder, values[0]).data
        count = sum(1 + kind.ndim for kind in result)
        numbers = iter([builder.load(builder.gep(table, [INT64(i)])) for i in range(count)])
        arrays = [_array(context, builder, kind, numbers) for kind in result]
        return context.make_tuple(builder, result, arrays)

    return intrinsic(lambda _context, table: (result(table), generate))


def _array(context: Any, builder: ir.IRBuilder, kind: Any, numbers: Iterator[ir.Value]) -> ir.Value:
    """From its address and shape. It has no owner, as kernels count no references."""
    element, model = context.get_data_type(kind.dtype), context.data_model_manager[kind]
    data = builder.inttoptr(next(numbers), element.as_pointer())
    shape = [next(numbers) for _ in range(kind.ndim)]
    size = INT64(context.get_abi_sizeof(element))
    strides = list(accumulate(shape[:0:-1], builder.mul, initial=size))[::-1]
    array = ir.Constant(model.get_value_type(), None)
    for name, value in (
        ("data", data),
        ("itemsize", size),
        ("nitems", reduce(builder.mul, shape)),
        ("shape", cgutils.pack_array(builder, shape)),
        ("strides", cgutils.pack_array(builder, strides)),
    ):
        array = model.set(builder, array, value, name)
    return array
