"""Overload and lost messages, whatever the middleware tells of a message."""

import itertools
import signal
import sys
import time
from pathlib import Path

import pytest
from rclpy.duration import Duration

from faharris_ros.nodes import distro
from faharris_ros.nodes import intake as intake_module
from faharris_ros.nodes.detector import DetectorNode
from faharris_ros.nodes.link import LinkDelay
from faharris_ros.nodes.losses import Losses
from faharris_ros.nodes.message_types import message_class
from support.ros import HAS_NUMBERS, raw
from support.ros_messages import event_packet
from support.streams import EPOCH, MS, SECOND, in_packets, shifted, simulated

EVENTS = simulated()
OTHER_MIDDLEWARE = Path(__file__).parents[1] / "support" / "other_middleware.py"
HASTY_SENDER = """
import sys, time, rclpy
from dvs_msgs.msg import EventArray
rclpy.init()
node = rclpy.create_node("hasty")
publisher, after_match = node.create_publisher(EventArray, sys.argv[1], 1000), 0
for sent in range(1, 10_000):
    publisher.publish(EventArray())
    time.sleep(0.02 if sent > 5 else 0)
    if sent == 5:
        print("begun", flush=True)
    if (after_match := after_match + publisher.get_subscription_count()) > 20:
        break
publisher.wait_for_all_acked()
print(sent)
"""


def start(rig, middleware, **parameters):
    if middleware == "installed":
        return rig.start(**parameters), HAS_NUMBERS
    return rig.start([sys.executable, OTHER_MIDDLEWARE, middleware], **parameters), False


def overload(rig, counter):
    """Sends ever larger bursts until the counter moves. Returns how many messages that took."""
    publisher, sent = rig.connect(), 0
    for count in (30, 90, 270):
        for message in [raw(shifted(EVENTS, (sent + n) * SECOND // 2)) for n in range(count)]:
            publisher.publish(message)
        sent += count
        rig.wait(lambda: publisher.wait_for_all_acked(Duration(seconds=0.01)))
        if int(rig.report(is_idle)[counter]):
            break
    return sent


def is_idle(values):
    is_quiet = (values["waiting_messages"], values["message_rate"]) == ("0", "0.0")
    return is_quiet and values["messages"] != "0"


@pytest.mark.parametrize(
    ("middleware", "parameters", "counter"),
    [
        ("installed", {"max_delay": 0.05}, "skipped_messages"),
        ("humble", {"max_delay": 0.05}, "skipped_messages"),
        ("cyclone", {"max_delay": 0.05}, "skipped_messages"),
        ("installed", {"queue_size": 10}, "lost_at_least"),
        ("humble", {"queue_size": 10}, "lost_at_least"),
    ],
)
def test_under_overload_every_message_is_accounted_for(rig, middleware, parameters, counter):
    corners = rig.collect(raw=True)
    node, has_numbers = start(rig, middleware, method="eharris", **parameters)
    sent = overload(rig, counter)

    def adds_up(values):
        return len(corners) + int(values["skipped_messages"]) + int(values["lost_at_least"]) == sent

    report = rig.report(adds_up if has_numbers or counter == "skipped_messages" else is_idle)
    assert int(report[counter]) > 0
    assert report["lost_messages"] == (report["lost_at_least"] if has_numbers else "unknown")
    assert ("falling behind: skipped" if counter == "skipped_messages" else "lost ") in node.log


@pytest.mark.parametrize("burst", [10, 13, 40])
def test_a_queue_that_overflows_while_the_node_stands_still_is_noticed(rig, burst):
    """Without the middleware's numbers, the node's own queue is the only evidence."""
    node = rig.host(DetectorNode, "-r", f"__ns:={rig.namespace}", "-p", "queue_size:=10")
    intake, publisher = node.input.intake, rig.connect()
    rig.held.add(DetectorNode)
    for _ in range(burst):
        publisher.publish(raw(EVENTS[:0]))
    rig.wait(lambda: publisher.wait_for_all_acked(Duration(seconds=0.01)))
    rig.held.clear()
    rig.wait(lambda: intake.traffic.messages >= 10)
    assert (intake.losses.overflowed > 0) == (burst > 10)


@pytest.mark.skipif(not HAS_NUMBERS, reason="this middleware may not state times of arrival")
def test_stale_messages_are_freed_as_they_are_taken(rig, monkeypatch):
    """On a starved computer, large ones can come faster than they are copied to fresh memory."""
    node = rig.host(DetectorNode, "-r", f"__ns:={rig.namespace}", "-p", "max_delay:=0.1")
    intake, publisher, in_memory = node.input.intake, rig.connect(), []

    def counted_take(*arguments):
        taken = distro.take_waiting(*arguments)
        in_memory.append(intake.waiting + len(taken))
        return taken

    monkeypatch.setattr(intake_module, "take_waiting", counted_take)
    rig.held.add(DetectorNode)
    for _ in range(50):
        publisher.publish(raw(EVENTS[:0]))
    rig.wait(lambda: publisher.wait_for_all_acked(Duration(seconds=0.01)))
    time.sleep(0.2)
    rig.held.clear()
    rig.wait(lambda: intake.traffic.messages == 50)
    assert (max(in_memory), intake.traffic.skipped) == (1, 50)


@pytest.mark.parametrize("middleware", ["humble", "cyclone"])
def test_packets_that_number_themselves_have_known_losses_anywhere(rig, middleware):
    corners = rig.collect(raw=True)
    start(rig, middleware)
    publisher = rig.connect(kind=message_class("event_camera_msgs/EventPacket"))
    packets = zip(in_packets(EVENTS[:300], 100), (7, 8, 11), strict=True)
    rig.exchange(publisher, [event_packet(each, "libcaer", n) for each, n in packets], corners)
    assert rig.report(lambda values: values["messages"] == "3")["lost_messages"] == "2"


@pytest.mark.skipif(not HAS_NUMBERS, reason="this middleware does not show a missed start")
def test_a_missed_start_is_counted_and_the_remedy_named(rig):
    corners, node = rig.collect(raw=True), rig.start()
    rig.report(lambda values: "no publisher" in values["message"])
    rig.meet("detector_node")
    # A publisher that does not wait for the node, as ros2 bag play. Each process finds it anew.
    node.child.send_signal(signal.SIGSTOP)  # so that it cannot be found in time by luck
    sender = rig.run([sys.executable, "-c", HASTY_SENDER, f"{rig.namespace}/events"])
    rig.wait(lambda: "begun" in sender.log)
    node.child.send_signal(signal.SIGCONT)
    rig.wait(lambda: sender.child.poll() == 0)
    sent = int(sender.log.split()[-1])
    report = rig.report(lambda values: int(values["lost_messages"]) + len(corners) == sent)
    assert int(report["lost_messages"]) > 0
    assert "--delay 2" in node.log


def test_a_publisher_that_was_there_first_is_not_blamed(rig):
    publisher = rig.node.create_publisher(message_class("dvs_msgs/EventArray"), "events", 100)
    for _ in range(20):
        publisher.publish(raw(EVENTS[:0]))
    corners, node = rig.collect(raw=True), rig.start()
    rig.report(lambda values: "though it has a publisher" in values["message"])
    rig.exchange(publisher, [raw(EVENTS)], corners)
    assert rig.report(lambda values: values["messages"] == "1")["lost_at_least"] == "0"
    assert node.warnings == []


@pytest.mark.parametrize("role", ["master", "slave"])
def test_a_driver_that_sets_its_clock_at_the_start_draws_no_warning(rig, role):
    """It stamps its first seconds in 1970. The batch in flight at the reset gets a wrong origin."""
    early, late = shifted(EVENTS, 1700 * MS), shifted(EVENTS, EPOCH)
    in_flight = shifted(EVENTS[:200], EPOCH + 2 * SECOND) if role == "master" else EVENTS[:10]
    corners, node = rig.collect(raw=True), rig.start()
    rig.exchange(rig.connect(), map(raw, (early, in_flight, late)), corners)
    report = rig.report(lambda values: values["messages"] == "3")
    assert int(report["restarts"]) + int(report["strays"]) > 0
    assert node.warnings == []


def test_loops_are_no_fault_but_other_restarts_are(rig):
    corners, node = rig.collect(raw=True), rig.start()
    publisher = rig.connect()
    rig.exchange(publisher, [raw(EVENTS)] * 5, corners)
    rig.report(lambda values: values["restarts"] == "4")
    assert node.warnings == []
    firsts = itertools.count(1)

    def is_warned_after_a_restart():
        rig.exchange(publisher, [raw(EVENTS[next(firsts) :])], corners)
        rig.pause(0.1)
        return "again and again" in "".join(node.warnings)

    rig.wait(is_warned_after_a_restart)


def test_a_loss_that_shows_in_several_ways_counts_once():
    losses = Losses()
    for publication, packet in ((1, 40), (2, None), (5, 44), (6, 0), (7, 1)):
        losses.see_publication(publication)
        losses.see_packet(packet)
    losses.reported = 1
    assert losses.total == 2


def test_a_link_that_falls_behind_shows_whatever_the_senders_clock():
    link, delays = LinkDelay(), []
    for period in ([0.01, 0.4], [], [2.01, 2.5], [0.01]):
        for seconds in period:
            link.see(seconds - 3600)
        delays.append(link.end_period())
    assert delays == pytest.approx([0.39, 0, 2.49, 0])
