import array

import pytest

from faharris_ros import InputError
from faharris_ros.nodes import message_types
from faharris_ros.nodes.detector import DetectorNode
from faharris_ros.nodes.message_types import message_class
from support.ros import BEST_EFFORT, events_of, raw
from support.ros_messages import event_array, event_packet
from support.streams import corners_of, in_packets, simulated

EVENTS = simulated()[:30_000]
PACKETS = in_packets(EVENTS, 6000)


def installed(type_name):
    try:
        return message_class(type_name)
    except InputError as error:
        pytest.skip(str(error))


def test_one_node_follows_its_publishers_through_every_type_and_reliability(rig):
    packet, twin = installed("event_camera_msgs/EventPacket"), installed("dv_ros2_msgs/EventArray")
    corners, node = rig.collect(raw=True), rig.start()
    rig.wait(lambda: "ready" in node.log)
    encodings = "libcaer", "libcaer_cmp", "evt3", "mono"
    senders = [
        (
            {"kind": packet, "qos": BEST_EFFORT},
            [[event_packet(each, name, n) for n, each in enumerate(PACKETS)] for name in encodings],
        ),
        ({}, [map(raw, PACKETS)]),
        ({"qos": BEST_EFFORT}, [map(raw, PACKETS)]),
        ({"kind": twin}, [[event_array(each, package="dv_ros2_msgs") for each in PACKETS]]),
    ]
    for options, streams in senders:
        publisher = rig.connect(**options)
        for messages in streams:
            assert events_of(rig.exchange(publisher, messages, corners)) == corners_of(EVENTS)
        rig.report(lambda values, o=options: ("best effort" in values["input"]) == ("qos" in o))
        rig.node.destroy_publisher(publisher)
    assert node.log.count("libcaer_cmp encoder moves") == 1


def test_bad_packets_and_gaps_are_counted_and_good_ones_still_processed(rig):
    kind, corners, node = (
        installed("event_camera_msgs/EventPacket"),
        rig.collect(raw=True),
        rig.start(),
    )
    publisher = rig.connect(kind=kind)
    good = [
        event_packet(each, "evt3", seq)
        for each, seq in zip(PACKETS, (0, 3, 4, 10, 11), strict=True)
    ]
    good[0].events.extend(b"\x23\x91")  # code 9 is undefined
    rig.exchange(publisher, good[:1], corners)
    publisher.publish(kind(seq=1, encoding="evt3", events=array.array("B", b"odd")))
    publisher.publish(kind(seq=2, encoding="evt9"))
    rig.exchange(publisher, good[1:], corners)
    assert events_of(corners) == corners_of(EVENTS)
    report = rig.report(lambda values: values["messages"] == "7")
    assert (report["bad_messages"], report["lost_messages"]) == ("2", "5")
    assert "unknown encoding 'evt9'" in node.log


def test_silence_is_reported_with_the_topics_that_do_exist(rig):
    rig.node.create_publisher(message_class("dvs_msgs/EventArray"), "elsewhere", 1)
    node = rig.start("detector_node", use_sim_time=True)
    report = rig.report(lambda values: f"{rig.namespace}/elsewhere" in values["message"])
    assert report["level"] == 1
    assert f"nothing arrives on {rig.namespace}/events" in node.log


@pytest.mark.parametrize(
    ("kind", "parameters", "cause"),
    [
        ("std_msgs/String", {}, "std_msgs/msg/String is refused"),
        ("std_msgs/String", {"input_type": "dvs_msgs/EventArray"}, "sends std_msgs/msg/String"),
        (
            "dvs_msgs/EventArray",
            {"input_reliability": "reliable"},
            "best effort, but input_reliability",
        ),
    ],
)
def test_a_publisher_that_cannot_be_heard_is_named(rig, kind, parameters, cause):
    rig.node.create_publisher(message_class(kind), "events", BEST_EFFORT)
    node = rig.start(**parameters)
    assert cause in rig.report(lambda values: values["level"] == 2)["message"]
    assert cause in node.log


def test_an_installed_dvs_msgs_with_other_fields_is_refused_by_name(rig, monkeypatch):
    monkeypatch.setattr(message_types, "STANDARD_TYPE", "sensor_msgs/msg/PointCloud")
    with pytest.raises(InputError, match="package dvs_msgs is refused"):
        rig.host(DetectorNode)
