"""How a table writes pixels and polarities, from a sample of its values."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.parameters.spelling import option

_FEWEST_FRACTIONS = 0.1  # as a share; fewer are damage
_LARGEST_NORMALISED = 4.0  # the tangent of 76 degrees, which few of a lens's rays exceed
_MOST_NEGATIVE = 1 / 3  # undistortion pushes far fewer over one edge of the image
_ONE_AND_TWO = {1, 2}  # OFF and ON, as MATLAB's users write them


class Coding(NamedTuple):
    has_fractions: bool
    polarities: set[float]  # those of the sample

    def notes(self) -> list[str]:
        notes = []
        if self.has_fractions:
            notes.append(
                "x and y have fractions, and are rounded to the nearest pixel; if the events were "
                "undistorted, a calibration's distortion no longer applies, so set it to zero"
            )
        if self.polarities == _ONE_AND_TWO:
            notes.append("polarity 1 is read as OFF, and 2 as ON")
        return notes

    def pixels(self, values: NDArray[Any]) -> NDArray[Any]:
        """Halves go away from zero, as in the text parser. NaN is outside the sensor."""
        if not self.has_fractions:
            return values
        with np.errstate(invalid="ignore"):
            values = np.where(np.isfinite(values), values.astype(np.float64), -1)
        return np.trunc(values + np.copysign(0.5, values))

    def is_on(self, p: NDArray[Any]) -> NDArray[np.bool_]:
        if self.polarities == _ONE_AND_TWO:
            is_on, is_odd = p == 2, (p != 1) & (p != 2)
        elif self.polarities and self.polarities < _ONE_AND_TWO:
            is_on, is_odd = p > 0, p == min(_ONE_AND_TWO - self.polarities)
        else:
            return p > 0
        if is_odd.any():
            first = " and ".join(f"{value:g}" for value in sorted(self.polarities))
            raise InputError(
                f"the first rows have only the polarity {first}, but a later one has another; "
                "write OFF as 0 and ON as 1"
            )
        return is_on


def coding_of(
    x: NDArray[np.float64], y: NDArray[np.float64], p: NDArray[np.float64], has_size: bool
) -> Coding:
    """``has_size`` says that the user has stated the sensor's size."""
    has_fractions = False
    for name, values in (("x", x[np.isfinite(x)]), ("y", y[np.isfinite(y)])):
        if len(values) and np.mean(values != np.floor(values)) >= _FEWEST_FRACTIONS:
            _check_pixels(name, values, has_size)
            has_fractions = True
    polarities = set(np.unique(p[np.isfinite(p)]).tolist())
    positive = sorted(value for value in polarities if value > 0)
    if len(positive) > 1 and polarities != _ONE_AND_TWO:  # they would silently all be ON
        raise InputError(
            f"the polarity column holds {len(polarities):,} values, among them {positive[0]:g} and "
            f"{positive[1]:g}; if this is another column, name the order with {option('columns')}"
        )
    return Coding(has_fractions, polarities)


def _check_pixels(name: str, values: NDArray[np.float64], has_size: bool) -> None:
    if np.percentile(np.abs(values), 90) < _LARGEST_NORMALISED:
        raise InputError(
            f"{name} has fractions and is mostly below {_LARGEST_NORMALISED:g}, as if it were "
            "normalised; turn it into pixels, by the intrinsics or by the sensor's size. If this "
            f"is another column, name the order with {option('columns')}"
        )
    if not has_size and (negative := np.mean(values < 0)) > _MOST_NEGATIVE:
        raise InputError(
            f"{name} is negative in {negative:.0%} of the first rows, as if it were counted from "
            f"the image's centre; add the principal point, or confirm it with {option('size')}"
        )
