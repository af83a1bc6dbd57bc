"""Lets the tracker do less while it falls behind, since skipping messages would end its tracks."""

from faharris_ros.detection.branches import Saving

_BEHIND, _ABREAST = 0.06, 0.02  # seconds that a message has waited
_FALL, _RISE = 1.5, 0.1  # a second
_LARGEST_FALL = 0.1  # for one message, so that a hitch of the computer costs no feature

# The efforts below which each thing goes, the least missed first.
_SECOND_DETECTOR, _SOME_FEATURES, _MOST_CORNERS, _ALL_CORNERS = 0.95, 0.8, 0.5, 0.36
_LEAST = 0.28
_LONGEST_STEP = 0.1  # seconds; a pause between messages earns no effort back


class Effort:
    def __init__(self) -> None:
        self.value = 1.0
        self._then = self._waited = 0.0

    @property
    def feature_share(self) -> float:
        return min(self.value / _SOME_FEATURES, 1.0)

    def saving(self, are_corners_heard: bool) -> Saving:
        if self.value < _ALL_CORNERS:
            return Saving.ALL_CORNERS
        if self.value < (_MOST_CORNERS if are_corners_heard else _SOME_FEATURES):
            return Saving.MOST_CORNERS
        return Saving.SECOND_DETECTOR if self.value < _SECOND_DETECTOR else Saving.NOTHING

    def adapt(self, waited: float, now: float) -> None:
        passed, self._then = min(now - self._then, _LONGEST_STEP), now
        if waited > _BEHIND and waited >= self._waited:  # and not catching up already
            fall = min(_FALL * passed * waited / _BEHIND, _LARGEST_FALL)
            self.value = max(_LEAST, self.value - fall)
        elif waited < _ABREAST:
            self.value = min(1.0, self.value + _RISE * passed)
        self._waited += (waited - self._waited) * min(1.0, passed / _BEHIND)
