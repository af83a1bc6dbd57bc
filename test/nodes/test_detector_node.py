import pytest
from rcl_interfaces.srv import DescribeParameters
from std_srvs.srv import Trigger

from faharris_ros.dds_profile import config_folder
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.events import Events
from faharris_ros.wire.event_array import decode_event_array
from faharris_ros.wire.message import Header
from support.real_data import expected_mask, real_events
from support.ros import BEST_EFFORT, HAS_NUMBERS, events_of, raw
from support.ros_messages import event_array, events_in
from support.streams import (
    EPOCH,
    MS,
    SECOND,
    corner_mask,
    corners_of,
    in_packets,
    joined,
    shifted,
    simulated,
)

EVENTS = simulated()


@pytest.mark.parametrize("source", ["simulated", "slider_depth"])
def test_ordinary_messages_give_exactly_the_corners_to_both_kinds_of_subscriber(rig, source):
    events = shifted(EVENTS[:30_000] if source == "simulated" else real_events(source)[0], EPOCH)
    expected = corners_of(events) if source == "simulated" else events[expected_mask(source)]
    messages = [
        event_array(each, header=Header(n, 7, b"dvs"))
        for n, each in enumerate(in_packets(events, 5000))
    ]
    reliable, best_effort = rig.collect(), rig.collect(qos=BEST_EFFORT)
    rig.start("detector_node", "--params-file", config_folder() / "davis240c.yaml")
    rig.exchange(rig.connect(), messages, reliable)
    rig.wait(lambda: len(best_effort) == len(messages))
    assert events_in(reliable) == events_in(best_effort) == expected
    assert [(m.header, m.width, m.height) for m in reliable] == [
        (m.header, 240, 180) for m in messages
    ]


def test_bad_input_is_counted_and_logged_and_changes_nothing(rig):
    corners, node, publisher = rig.collect(raw=True), rig.start(), rig.connect()
    first, second = EVENTS[:20_000], EVENTS[20_000:40_000]
    outside = Events.from_arrays(second.t[:3], [240, 5, 65535], [5, 180, 65535], [1, 1, 1])
    stray = shifted(second[:1], -999 * MS)
    rig.exchange(publisher, [raw(first)], corners)
    for bad in [raw(second)[:1000]] * 20 + [raw(second, (100_000, 100_000))]:
        publisher.publish(bad)
    rig.exchange(publisher, [raw(EVENTS[:0]), raw(joined(outside, stray, second))], corners)
    assert events_of(corners) == corners_of(EVENTS[:40_000])
    report = rig.report(lambda values: values["strays"] == "1")
    assert (report["bad_messages"], report["outside"], report["restarts"]) == ("21", "3", "0")
    assert node.log.count("truncated") == 1
    assert "100000x100000 is refused" in node.log
    assert "3 events outside the sensor" in node.log
    assert node.stop() == 0
    assert f"{'0 lost' if HAS_NUMBERS else 'losses unknown'}, 0 skipped, 21 bad" in node.log


def test_sizes_come_from_the_messages_and_a_loop_starts_afresh(rig):
    corners, large = rig.collect(raw=True), simulated(size=(346, 260))
    rig.start()
    messages = [raw(EVENTS, (0, 0)), raw(EVENTS), raw(large, (346, 260))]
    answers = map(decode_event_array, rig.exchange(rig.connect(), messages, corners))
    small = 240, 180, corners_of(EVENTS)
    assert [answer[1:4] for answer in answers] == [
        small,
        small,
        (346, 260, corners_of(large, (346, 260))),
    ]
    assert rig.report(lambda values: values["messages"] == "3")["restarts"] == "2"


def test_parameters_change_live_and_are_validated(rig):
    corners, node = (
        rig.collect(raw=True),
        rig.start(harris_threshold=8, patch_size=25.0, harris_treshold=1),
    )
    publisher = rig.connect()
    rig.exchange(publisher, [raw(EVENTS[:20_000])], corners)
    assert all(rig.set_parameter("harris_threshold", value).successful for value in (8.0, "1e1", 4))
    for name, value in (
        ("patch_size", 2.5),
        ("inner_arc_min", 7),
        ("method", "sift"),
        ("harris_k", 9.0),
        ("queue_size", 5),
    ):
        refusal = rig.set_parameter(name, value)
        assert not refusal.successful
        assert name in refusal.reason
    rest = EVENTS[20_000:]
    expected = rest[corner_mask(EVENTS, harris_threshold=4)[20_000:]]
    assert events_of(rig.exchange(publisher, [raw(rest)], corners)) == expected

    assert rig.set_parameter("method", "efast").successful
    later = shifted(EVENTS, SECOND)
    assert events_of(rig.exchange(publisher, [raw(later)], corners)) == corners_of(
        later, method="efast"
    )
    assert rig.call("detector_node/reset", Trigger).success
    later = shifted(EVENTS, 2 * SECOND)
    assert events_of(rig.exchange(publisher, [raw(later)], corners)) == corners_of(
        later, method="efast"
    )
    assert "did you mean harris_threshold?" in node.log

    names = list(DetectorParameters.declarations())
    descriptors = rig.call(
        "detector_node/describe_parameters", DescribeParameters, names=names
    ).descriptors
    assert all(each.description for each in descriptors)
    others = "method", "adaptive_filters", "mask_file"
    numbers = [each for each in descriptors if each.name not in others]
    assert all(each.integer_range or each.floating_point_range for each in numbers)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("patch_size", 100),
        ("filter_window", "soon"),
        ("outer_arc_min", 9),
        ("input_type", "no/Such"),
    ],
)
def test_an_invalid_value_stops_the_start_and_is_named(rig, name, value):
    node = rig.start(**{name: value})
    assert node.exit_code() == 1
    assert name in node.log
    assert "Traceback" not in node.log
