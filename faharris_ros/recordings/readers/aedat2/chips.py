"""How each camera packs a pixel into an address, and which camera a file's addresses fit."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.parameters.spelling import option

Addresses = NDArray[np.uint32]

FRAME_OR_IMU, DAVIS_SPECIAL = 1 << 31, 1 << 10
# Addresses that may misfit the right chip: a few, and one in so many; in a short file, fewer.
_LONE_GLITCHES, _GLITCH_EVERY, _DENSEST_GLITCHES = 2, 100_000, 100
_FEWEST_EVENTS = 0.9  # of the records; only a DAVIS has many others, its frames and its IMU


class Chip(NamedTuple):
    """Both coordinates count from the far side: x from the right and y from the bottom."""

    name: str
    size: tuple[int, int]
    x_bits: tuple[int, int]  # the lowest, and how many
    y_bits: tuple[int, int]
    on_bit: int
    on_value: int
    no_event: int  # bits that mark another kind of record
    unused: int  # bits that an event never has

    @property
    def is_davis(self) -> bool:
        return self.name.startswith("davis")

    def fields(self, addresses: Addresses) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
        x, y = (addresses >> low & (1 << count) - 1 for low, count in (self.x_bits, self.y_bits))
        return x, y

    def misfits(self, addresses: Addresses) -> tuple[int, int]:
        """How many records cannot be this chip's, and how many would be its events."""
        is_event = addresses & np.uint32(self.no_event) == 0
        x, y = self.fields(addresses)
        # Some converters fill a DAVIS's unused bits, but no other chip has bits as high as its y.
        unused = 0 if self.is_davis and 2 * np.count_nonzero(y) > len(y) else self.unused
        is_wrong = (addresses & unused != 0) | (x >= self.size[0]) | (y >= self.size[1])
        return int(np.count_nonzero(is_wrong & is_event)), int(np.count_nonzero(is_event))


def _davis(name: str, width: int, height: int) -> Chip:
    no_event = FRAME_OR_IMU | DAVIS_SPECIAL
    return Chip(name, (width, height), (12, 10), (22, 9), 11, 1, no_event, 0x3FF)


# Of those that fit, the first is taken: the others' events would all keep to one edge or corner.
CHIPS = {
    chip.name: chip
    for chip in (
        _davis("davis240", 240, 180),
        _davis("davis346", 346, 260),
        _davis("davis640", 640, 480),
        Chip("dvs128", (128, 128), (1, 7), (8, 7), 0, 0, 1 << 31 | 1 << 15, 0x7FFF0000),
        Chip("dvs640", (640, 480), (1, 10), (11, 10), 0, 1, 1 << 31, 0x7FE00000),
    )
}
_CLASS_NAMES = {
    "davis240": r".*(davis240|dvs240|sbret).*",
    "davis346": r"davis346.*",
    "davis640": r"davis640.*",
    "dvs128": r"dvs128(_paer)?|tmpdiff128",
    "dvs640": r"dvs640",
}


def chip_called(name: str) -> Chip:
    for chip, pattern in _CLASS_NAMES.items():
        if re.fullmatch(pattern, name.lower()):
            return CHIPS[chip]
    raise InputError(
        f"the chip {name[:60]} is not known; if its addresses are those of one of "
        f"{', '.join(CHIPS)}, name that with {option('chip')}"
    )


def chip_that_fits(blocks: Iterable[Addresses], size: tuple[int, int] | None) -> Chip:
    """``size`` is the user's, and settles between chips that both fit."""
    tallies, records = np.zeros((len(CHIPS), 2), np.int64), 0
    for addresses in blocks:
        tallies += [chip.misfits(addresses) for chip in CHIPS.values()]
        records += len(addresses)
    fitting = [
        chip
        for chip, (wrong, events) in zip(CHIPS.values(), tallies, strict=True)
        if wrong <= min(_LONE_GLITCHES + events // _GLITCH_EVERY, events // _DENSEST_GLITCHES)
        and (chip.is_davis or events >= _FEWEST_EVENTS * records)
    ]
    if not fitting:
        raise InputError(
            f"the header names no chip, and the addresses fit none of {', '.join(CHIPS)}; "
            f"name it with {option('chip')}"
        )
    return next((chip for chip in fitting if chip.size == size), fitting[0])
