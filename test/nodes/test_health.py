"""Diagnostics, and what a node says about a silence, on a clock that the test moves."""

import itertools
from types import SimpleNamespace

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from dvs_msgs.msg import EventArray
from std_msgs.msg import Int64MultiArray

from faharris_ros.nodes import base, event_input, health, intake
from faharris_ros.nodes.detector import DetectorNode
from faharris_ros.nodes.link import Whereabouts
from support.ros import BEST_EFFORT, raw
from support.streams import MS, corner_mask, in_packets, shifted, simulated

EVENTS = simulated()[:20_000]


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=1000.0)
    time = SimpleNamespace(monotonic=lambda: clock.now, time_ns=lambda: round(clock.now * 1e9))
    for module in (base, event_input, health, intake):
        monkeypatch.setattr(module, "time", time)
    return clock


@pytest.fixture
def node(rig, clock):
    """It reports only when ``look`` is called."""
    node = rig.host(DetectorNode, "-r", f"__ns:={rig.namespace}")
    node.input.intake.lingers = False  # which would never end while the clock stands
    [timer] = [each for each in node.timers if each.timer_period_ns == 10**9]
    timer.cancel()
    reports = rig.collect("/diagnostics", DiagnosticArray)
    rig.meet("detector_node")

    def look(after=0.5):
        clock.now += after
        reports.clear()
        timer.callback()
        [status] = rig.wait(lambda: reports)[0].status
        values = {pair.key: pair.value for pair in status.values}
        return SimpleNamespace(**values, level=ord(status.level), message=status.message)

    node.look, node.numbers = look, itertools.repeat(None)
    return node


def feed(node, clock, packets, seconds_each=0.0, seconds_on_the_way=0.0):
    detect = node.pipeline.detect

    def slowly(*arguments):
        clock.now += seconds_each
        return detect(*arguments)

    node.pipeline.detect = slowly
    for packet in packets:
        sent = round((clock.now - seconds_on_the_way) * 1e9)
        info = {"source_timestamp": sent, "publication_sequence_number": next(node.numbers)}
        node.input.intake.receive(raw(packet), info)
    del node.pipeline.detect


def test_rates_and_times_are_those_of_the_last_period(node, clock):
    packets = in_packets(EVENTS, 4000)
    feed(node, clock, packets[:1], 0.2)
    node.look()
    feed(node, clock, packets[1:2], 0.08)
    feed(node, clock, packets[2:], 0.04)
    seen = node.look(after=0.3)
    corners = corner_mask(EVENTS)[4000:].sum()
    assert (seen.message_rate, seen.event_rate, seen.load_percent) == ("8.0", "32000", "40.0")
    assert (seen.callback_mean_ms, seen.callback_max_ms) == ("50.000", "80.000")
    assert (seen.delay_max_ms, seen.corner_rate) == ("80.000", str(2 * corners))
    assert float(seen.reduction_percent) == pytest.approx(100 - corners / 160, abs=0.01)
    assert (seen.messages, seen.events, seen.level, seen.message) == ("5", "20000", 0, "ok")


def test_a_high_load_and_a_slow_link_are_warned_of(node, clock):
    packets = iter(in_packets(EVENTS, 100))
    for busy, late, cause in (
        (0.89, 7.0, "ok"),
        (0.91, 7.0, "takes 91% of the time"),
        (0.1, 7.49, "ok"),
        (0.1, 7.6, "arrive 0.6 s late"),
    ):
        feed(node, clock, [next(packets)], busy, late)
        seen = node.look(after=1 - busy)
        assert (cause in seen.message, seen.level) == (True, int(cause != "ok"))
        assert float(seen.link_delay_ms) == pytest.approx(1000 * (late - 7), abs=0.01)


def test_a_full_load_is_no_fault_while_a_player_waits_for_the_node(rig, node, clock):
    rig.collect("detector_node/_progress", Int64MultiArray)
    rig.wait(lambda: node.is_paced)
    feed(node, clock, [EVENTS[:100]], 0.99)
    assert node.look(after=0.01).message == "ok"


def test_a_third_restart_within_ten_reports_is_a_fault(node, clock):
    faults = []
    for number in range(30):
        start = -100 * sum(number >= each for each in (1, 5, 11, 14)) * 1000 * MS + number * MS
        feed(node, clock, [shifted(EVENTS[100 * number :][:100], start)])
        faults += [number] * ("again and again" in node.look().message)
    assert faults == [14]


def test_a_warning_is_repeated_after_5_s_and_hides_no_other(rig, node, clock):
    for seconds, text in ((0, "one 1"), (4.9, "one 2"), (0, "other"), (0.2, "one 3"), (0, "end")):
        clock.now += seconds
        node.warn_sparingly(text)
    rig.wait(lambda: "end" in rig.warnings_of(node))
    assert rig.warnings_of(node) == "one 1 other one 3 end"


@pytest.mark.parametrize(
    ("qos", "has_sent", "explanation", "is_fault"),
    [
        (None, False, "has no publisher", True),
        (10, False, "waiting for its first message", False),
        (10, True, "is paused", False),
        (BEST_EFFORT, True, "is paused", False),
        (BEST_EFFORT, False, "over 512 KiB", True),
    ],
    ids=["none", "reliable", "paused", "paused best effort", "best effort"],
)
def test_a_silence_is_explained_after_2_s_and_some_are_warned_of_after_10_s(
    rig, node, clock, qos, has_sent, explanation, is_fault
):
    if qos:
        rig.node.create_publisher(EventArray, "events", qos)
        rig.wait(lambda: node.input.publishers and node.input.is_reliable == (qos == 10))
    feed(node, clock, [EVENTS[:9]] * has_sent)
    assert node.look(after=1.8).message == "ok"
    for after, warnings in ((0.2, 0), (7.9, 0), (0.2, is_fault), (9, is_fault)):
        assert explanation in node.look(after).message
        node.get_logger().info(mark := f"at {clock.now}")
        rig.wait(lambda mark=mark: mark in rig.log_of(node))
        assert rig.warnings_of(node).count(explanation) == warnings


@pytest.mark.parametrize("place", [Whereabouts.ANOTHER_HOST, Whereabouts.UNKNOWN])
def test_a_stall_of_the_network_is_no_pause_and_may_hide_losses(
    rig, node, clock, monkeypatch, place
):
    monkeypatch.setattr(event_input, "whereabouts", lambda *_: place)
    node.numbers = itertools.count(1)
    publisher = rig.node.create_publisher(EventArray, "events", 10)
    rig.wait(lambda: node.input.publishers)
    packets = iter(in_packets(EVENTS, 100))
    feed(node, clock, [next(packets)])
    assert node.look(after=0.1).lost_messages == "0"
    cut = node.look(after=3)
    assert (cut.lost_messages, cut.level, "losses unknown" in node.summary()) == (
        "unknown",
        1,
        True,
    )
    assert ("stalled" in cut.message, "paused" in cut.message) == (True, False)

    for seconds in (3.0, 0.02):
        feed(node, clock, [next(packets)], seconds_on_the_way=seconds)
    assert float(node.look(after=0.1).link_delay_ms) == pytest.approx(3000, abs=1)
    feed(node, clock, [next(packets)])
    node.look(after=0.1)
    assert "0 lost" in node.summary()
    rig.node.destroy_publisher(publisher)
    clock.now += 0.2
    rig.wait(lambda: not node.input.publishers)
    assert "losses unknown" in node.summary()


def test_a_silence_after_late_messages_is_no_pause_on_one_host_either(rig, node, clock):
    rig.node.create_publisher(EventArray, "events", 10)
    rig.wait(lambda: node.input.publishers)
    for seconds, packet in zip((0.0, 0.8), in_packets(EVENTS, 100), strict=False):
        feed(node, clock, [packet], seconds_on_the_way=seconds)
    assert "stalled" in node.look(after=3).message
