import threading

import numpy as np
import pytest

from faharris_ros import Tracker
from faharris_ros.detection import overlap
from faharris_ros.detection.branches import Branch
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.events import Events
from faharris_ros.pipeline import Pipeline
from faharris_ros.tracking.parameters import TrackerParameters
from support.streams import SIZE, in_packets, simulated
from support.tracks import comparable

EVENTS = simulated(dense=True, seconds=0.6)


@pytest.fixture
def finders(monkeypatch):
    """The threads on which corners were sought. Parts are small, and any computer has two cores."""
    seen, find = set(), Branch.find
    monkeypatch.setattr(overlap, "_PART", 5000)
    monkeypatch.setattr(overlap, "has_second_core", lambda: True)
    monkeypatch.setattr(
        Branch, "find", lambda *a: seen.add(threading.current_thread().name) or find(*a)
    )
    return seen


@pytest.mark.parametrize("only_tracks", [True, False])
@pytest.mark.parametrize("detection", [{}, {"hot_pixel_rate": 100.0, "corner_support": 0.03}])
def test_two_threads_give_what_one_gives(finders, only_tracks, detection):
    events, results = Events.concatenate([EVENTS, EVENTS]), []  # with a restart
    events.x[::7001] = 999
    for threads in (1, 2):
        tracking = TrackerParameters(tracker_threads=threads)
        pipeline = Pipeline(
            SIZE, DetectorParameters(**detection), tracking, only_tracks=only_tracks
        )
        outputs = [pipeline.feed(packet) for packet in in_packets(events, 47_000)]
        reports = [report for each in outputs for report in each.reports]
        corners = np.concatenate([each.corners for each in outputs]).tolist()
        results.append((comparable(reports), corners, pipeline.counts))
        assert ("faharris_ros" in finders) == (threads == 2)
    assert len(reports[-1].ids) > 10
    assert results[0] == results[1]


def test_an_error_on_either_thread_reaches_the_caller_and_leaves_no_thread(finders, monkeypatch):
    def fail(*_):
        raise MemoryError

    for name in ("find", "sift"):
        monkeypatch.setattr(Branch, name, fail)
        with pytest.raises(MemoryError):
            Tracker(*SIZE).process(*EVENTS.columns)
        assert "faharris_ros" not in [each.name for each in threading.enumerate()]


def test_it_goes_on_alone_if_no_thread_can_start(finders, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    expected = comparable(Tracker(*SIZE, tracker_threads=1).process(*EVENTS.columns))
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert comparable(Tracker(*SIZE).process(*EVENTS.columns)) == expected
