import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros.jit.bundle import BundleType

PAIR = np.dtype([("flag", np.uint8), ("value", np.int64)], align=True)
BOTH = BundleType((np.zeros((1, 1), np.int16), np.zeros(1, PAIR)))
unpack = BOTH.unpack


@numba.njit
def sum_rows(table):
    grid, pairs = unpack(table)
    for row in range(len(pairs)):
        pairs[row].value = grid[row].sum()


@settings(deadline=None)
@given(st.integers(0, 9), st.integers(1, 9))
def test_a_kernel_reads_and_writes_the_very_arrays(rows, columns):
    grid = np.arange(rows * columns, dtype=np.int16).reshape(rows, columns)
    bundle = BOTH.pack((grid, pairs := np.zeros(rows, PAIR)))
    sum_rows(bundle.table)
    assert np.array_equal(pairs["value"], grid.sum(axis=1))


@pytest.mark.parametrize(
    "grid", [np.zeros((2, 2), np.int32), np.zeros(4, np.int16), np.zeros((2, 4), np.int16)[:, ::2]]
)
def test_an_array_that_the_kernel_would_misread_is_refused(grid):
    with pytest.raises(TypeError, match="plain array"):
        BOTH.pack((grid, np.zeros(2, PAIR)))
