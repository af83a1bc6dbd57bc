"""Lets a stage try a few events and then forget them, at a cost that follows only their number."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Undo(ExitStack):
    """On leaving its ``with`` block, it puts back all that it was told to keep."""

    def keep(self, array: NDArray[Any], index: Any = ...) -> None:
        self.callback(array.__setitem__, index, np.array(array[index]))

    def keep_attributes(self, owner: object) -> None:
        self.callback(vars(owner).update, dict(vars(owner)))
