"""A detector for messages, which state their sensor size one by one."""

from dataclasses import asdict

from faharris_ros.detection.detector import Detector, Findings
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.events import Events


class FrontEnd:
    """Starts afresh when the size changes, and takes the fallback where a message gives none."""

    def __init__(self, parameters: DetectorParameters, fallback_size: tuple[int, int]) -> None:
        self.size = self._fallback_size = fallback_size
        self.detector = Detector(*fallback_size, **asdict(parameters))

    def feed(self, events: Events, width: int, height: int) -> Findings:
        size = (width, height) if width and height else self._fallback_size
        if size != self.size:
            counts = self.detector.counts
            self.detector = Detector(*size, **asdict(self.detector.parameters))
            self.size, self.detector.counts = size, counts
            counts.restarts += counts.events > 0
        return self.detector._feed(events)
