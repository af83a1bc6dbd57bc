"""What became of the events so far."""

from dataclasses import dataclass


@dataclass
class Counts:
    """Totals that a reset leaves alone."""

    events: int = 0
    corners: int = 0
    outside: int = 0  # dropped: not on the sensor
    strays: int = 0  # dropped: far out of order
    noise: int = 0  # dropped by the optional noise filters
    restarts: int = 0
    masked: int = 0  # dropped: on a black pixel of the mask


@dataclass
class ClockChanges:
    """The jumps in time that are no fault."""

    loops: int = 0  # restarts that replay the stream's beginning
    settings: int = 0  # jumps from near 1970 to the present, as when a driver starts
