"""tracker_node on a robot, where an estimator listens and nobody hears the corners."""

from types import SimpleNamespace

import numpy as np
import pytest
from sensor_msgs.msg import PointCloud

from faharris_ros import Detector, Tracker
from faharris_ros.nodes import intake
from faharris_ros.nodes.tracker import TrackerNode
from faharris_ros.wire.message import stamp_of
from support.ros import events_of, raw
from support.streams import MS, SIZE, in_packets, simulated

EVENTS = simulated(dense=True, seconds=0.6)


def test_the_tracks_are_the_librarys_and_a_late_listener_gets_exact_corners(rig):
    cut = int(EVENTS.t.searchsorted(400 * MS))
    tracks = rig.collect("tracks", PointCloud)
    rig.start("tracker_node")
    publisher, packets = rig.connect(), in_packets(EVENTS[:cut], cut // 200)
    for packet in packets:
        publisher.publish(raw(packet))
    rig.report(lambda values: values["messages"] == str(len(packets)))
    corners = rig.collect(raw=True)
    rig.meet("tracker_node")
    answers = rig.exchange(publisher, [raw(EVENTS[cut:])], corners)
    assert events_of(answers) == EVENTS[cut:][Detector(*SIZE).process(*EVENTS.columns)[cut:]]
    reports = Tracker(*SIZE).process(*EVENTS.columns)
    rig.wait(lambda: len(tracks) >= len(reports))
    assert list(map(stamp_of, tracks)) == [each.t for each in reports]
    pixels = np.array([(point.x, point.y) for point in tracks[-1].points])
    assert pixels == pytest.approx(reports[-1].pixels, abs=1e-3)


@pytest.mark.parametrize("max_delay", [0.0, 300.0])
def test_a_live_node_counts_the_trackers_corners_until_somebody_listens(rig, max_delay):
    first, second = EVENTS[:40_000], EVENTS[40_000:60_000]
    detector, tracker = Detector(*SIZE), Tracker(*SIZE)
    detector.process(*first.columns)
    tracker.process(*first.columns)
    assert 0 < tracker.counts.corners < detector.counts.corners
    rig.start("tracker_node", max_delay=max_delay)
    publisher = rig.connect()
    publisher.publish(raw(first))
    report = rig.report(lambda values: values["messages"] == "1")
    assert int(report["corners"]) == (tracker if max_delay else detector).counts.corners
    corners = rig.collect(raw=True)
    rig.meet("tracker_node")
    answers = rig.exchange(publisher, [raw(second)], corners)
    assert events_of(answers) == second[detector.process(*second.columns)]


@pytest.mark.parametrize(
    ("queue_size", "is_heard", "rests"), [(1000, False, [0.02]), (1000, True, []), (10, False, [])]
)
def test_it_rests_only_if_that_neither_delays_corners_nor_fills_the_queue(
    rig, monkeypatch, queue_size, is_heard, rests
):
    if is_heard:
        rig.collect(raw=True)
    arguments = "-p", f"queue_size:={queue_size}", "-p", "feature_rate:=1.0"
    node = rig.host(TrackerNode, "-r", f"__ns:={rig.namespace}", *arguments)
    rig.connect().publish(raw(EVENTS[:1000]))
    rig.wait(lambda: node.input.intake.traffic.messages)
    slept, arrival = [], node.input.intake.traffic.last_arrival
    monkeypatch.setattr(
        intake, "time", SimpleNamespace(monotonic=lambda: arrival, sleep=slept.append)
    )
    node.input.intake._served_arrival = arrival
    node.input.intake._await_next(0.03)
    assert slept == rests
