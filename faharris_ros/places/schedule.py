"""Which scenes are looked up."""

from faharris_ros.events import NS_PER_S


class Schedule:
    """The first in each period of the events' clock, whichever way that jumps."""

    def __init__(self, rate: float) -> None:
        self._period = round(NS_PER_S / rate)
        self._latest: int | None = None

    def is_due(self, t: int) -> bool:
        """Each scene is asked about once, in order."""
        before, self._latest = self._latest, t // self._period
        return self._latest != before
