import contextlib
import os
import signal
import threading

import pytest

from faharris_ros.benchmarks.throttle import throttled
from faharris_ros.benchmarks.trials import endless_packets
from faharris_ros.jit.cache import cache_folder
from support.ros import BEST_EFFORT, events_of, raw
from support.streams import MS, corners_of, in_packets, simulated, stamped

EVENTS = simulated()


@pytest.mark.parametrize(
    ("moment", "number"),
    [("compiling", signal.SIGTERM), ("idle", signal.SIGTERM), ("busy", signal.SIGINT)],
)
def test_a_signal_ends_it_quietly_with_a_summary(rig, tmp_path, moment, number):
    if moment == "compiling":
        node = rig.start(variables={"NUMBA_CACHE_DIR": str(tmp_path)})
        rig.wait(lambda: "compiling" in node.log)
    else:
        node = rig.start(method="eharris")
        rig.wait(lambda: "ready" in node.log)
    if moment == "busy":
        corners, publisher = rig.collect(raw=True), rig.connect()
        for _ in range(10):
            publisher.publish(raw(EVENTS))
        rig.wait(lambda: corners)
    node.child.send_signal(number)  # under launch, Ctrl-C arrives twice
    assert node.stop(number) == 0
    assert "stopped" in node.log
    assert "Traceback" not in node.log


@pytest.mark.parametrize("home", ["", "/proc/nowhere"])
def test_it_starts_without_a_home_folder(rig, home):
    variables = {
        "HOME": home,
        "ROS_HOME": "",
        "ROS_LOG_DIR": "",
        "NUMBA_CACHE_DIR": str(cache_folder().parents[1]),
    }
    corners = rig.collect(raw=True)
    rig.start(variables=variables)
    assert events_of(rig.exchange(rig.connect(), [raw(EVENTS)], corners)) == corners_of(EVENTS)


def test_a_stalled_subscriber_does_not_stall_detection(rig):
    corners = rig.collect(raw=True)
    rig.start(method="arc_star")
    stalled = rig.start(
        "detector_node", "-r", "__node:=stalled", "-r", "events:=corners", "-r", "corners:=unused"
    )
    publisher = rig.connect()
    rig.report(lambda values: "corners, though it has a publisher" in values["message"])
    stalled.child.send_signal(signal.SIGSTOP)
    events = EVENTS[:60_000]
    rig.exchange(publisher, map(raw, in_packets(events, 50)), corners)
    assert len(corners) > 1100  # which overfills the publisher's queue
    assert events_of(corners) == corners_of(events, method="arc_star")


@pytest.mark.parametrize("length", [40_000, 200_000])
def test_large_best_effort_messages_arrive_with_the_shipped_profile(rig, length):
    if os.environ.get("ROS_LOCALHOST_ONLY"):
        pytest.skip("the profile is not applied under ROS_LOCALHOST_ONLY")
    corners, events = rig.collect(raw=True), simulated(dense=True, speed=400, seconds=0.1)[:length]
    rig.start()
    rig.exchange(rig.connect(qos=BEST_EFFORT), [raw(events)] * 30, corners)
    assert len(events) == length
    assert events_of(corners[-1:]) == corners_of(events)


@pytest.mark.parametrize("filters", [False, True])
def test_flicker_shows_in_the_diagnostics_and_one_warning_names_the_remedy(rig, filters):
    events = simulated(flicker=0.15, flicker_hz=120, size=(64, 48))
    corners, node = rig.collect(raw=True), rig.start(adaptive_filters=filters)
    rig.exchange(rig.connect(), [raw(events, (64, 48))], corners)
    rig.report(lambda values: values["flicker_hz"] == "120")
    report = rig.report()
    assert (report["hot_pixels"], float(report["noise_rate"]) < 2) == ("0", True)
    assert ["120 Hz" in line and "robust.yaml" in line for line in node.warnings] == [True] * (
        not filters
    )


def test_coarse_stamps_show_in_the_diagnostics_and_draw_one_note(rig):
    events = stamped(simulated(size=(64, 48), dense=True), 5 * MS)
    corners, node = rig.collect(raw=True), rig.start()
    rig.exchange(rig.connect(), [raw(events, (64, 48))], corners)
    rig.report(lambda values: values["coarse_stamps_ms"] == "5")
    assert rig.report()["flicker_hz"] == "0"
    assert node.log.count("stamps are coarse: all events of 5 ms") == 1
    assert not any("stamp" in line for line in node.warnings)


@contextlib.contextmanager
def streaming(rig, packets, period):
    """From a thread, so that the test can go on. It ends with the block."""
    publisher, is_over = rig.connect(), threading.Event()

    def send():
        for packet in packets:
            publisher.publish(raw(packet))
            if is_over.wait(period):
                return

    sender = threading.Thread(target=send)
    sender.start()
    try:
        yield sender
    finally:
        is_over.set()
        sender.join()


def test_an_unbroken_stream_leaves_the_services_their_turn(rig):
    rig.start()
    with streaming(rig, endless_packets(EVENTS, 10), 0.0005) as sender:
        rig.report(lambda values: int(values["messages"]) > 100)
        assert rig.set_parameter("harris_threshold", 9.0).successful
        assert sender.is_alive()


@pytest.mark.slow
def test_a_tracker_that_falls_behind_says_what_it_leaves_out_and_then_recovers(rig):
    rig.collect(raw=True)  # so that the corners go last
    node = rig.start("tracker_node", method="eharris", max_delay=30.0, queue_size=200)
    events = simulated(dense=True)
    with (
        streaming(rig, endless_packets(events, 5000), 0.002),
        throttled(node.child.pid, 0.1),
    ):
        report = rig.report(lambda values: "publishing no corners" in values["message"])
    assert "too many events" in report["message"]
    assert int(report["effort_percent"]) < 36
    with streaming(rig, endless_packets(events, 50), 0.01):
        rig.report(
            lambda values: int(values["effort_percent"]) > 50 and float(values["corner_rate"])
        )
