"""The pixels' latency: as the user gave it, or as the gyro's lead over the image shows it."""

from faharris_ros.tracking.parameters import LONGEST_LATENCY, USUAL_LATENCY

_KEPT = 0.96  # of the evidence, from one check to the next: it fades in about three seconds
_VAGUEST = 0.003  # seconds: with a larger deviation, nothing is known
_CLOCKS_FAULT = 1.25 * LONGEST_LATENCY
_NOTABLE = 1.5  # standard deviations from the usual latency, of which half is believed


class Latency:
    def __init__(self, given: float) -> None:
        """A negative one is to be found."""
        self._is_given = given >= 0
        self.seconds = given if self._is_given else USUAL_LATENCY
        self.is_found = False
        self._excess = self._information = 0.0

    def forget(self) -> None:
        """The gyro's lead was its clock's fault."""
        if not self._is_given:
            self.seconds, self.is_found = USUAL_LATENCY, False
            self._excess = self._information = 0.0

    def take(self, lead: float, information: float, samples: int, least: float) -> None:
        """The lead that the latest samples show, with the inverse of its variance.

        Only one of them is new, unless they tell more than all that was known.
        """
        if self._is_given or lead > _CLOCKS_FAULT:
            return
        self._information *= _KEPT
        if information > self._information:
            self._excess, self._information = lead - USUAL_LATENCY, information
        else:
            self._information += (news := information / samples)
            self._excess += (lead - USUAL_LATENCY - self._excess) * news / self._information
        if self._information > 1 / _VAGUEST**2:
            evidence = (self._excess**2 * self._information / _NOTABLE**2) ** 2
            found = USUAL_LATENCY + self._excess * evidence / (evidence + 1)
            self.seconds, self.is_found = min(max(found, least), LONGEST_LATENCY), True
