"""Small systems of normal equations, solved in place."""

from faharris_ros.jit.kernel import float_step
from faharris_ros.tracking.state import Floats


@float_step
def sweep(matrix: Floats, count: int) -> None:
    """Of a symmetric [[A, B], [B', C]] whose A has that many rows and is positive definite, makes
    the inverse of A, the solution of A x = B, and the C that this solution leaves unexplained."""
    size = len(matrix)
    for pivot in range(count):
        inverse = 1 / matrix[pivot, pivot]
        matrix[pivot, pivot] = 1
        for column in range(size):
            matrix[pivot, column] *= inverse
        for row in range(size):
            if row != pivot:
                factor, matrix[row, pivot] = matrix[row, pivot], 0.0
                for column in range(size):
                    matrix[row, column] -= factor * matrix[pivot, column]
