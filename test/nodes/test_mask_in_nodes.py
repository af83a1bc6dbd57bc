import numpy as np
import pytest

from faharris_ros import ParameterError
from faharris_ros.nodes.detector import DetectorNode
from faharris_ros.nodes.tracker import TrackerNode
from support.files import write_mask
from support.ros import events_of, raw
from support.streams import corners_of, simulated

SIZE = 64, 48  # which is not the nodes' fallback
EVENTS = simulated(size=SIZE, dense=True)
MASK = np.tile(np.arange(64) >= 24, (48, 1))


@pytest.mark.parametrize("kind", [DetectorNode, TrackerNode])
def test_a_mask_of_the_wrong_size_is_named_and_can_be_replaced(rig, tmp_path, kind):
    wrong, right = write_mask(tmp_path / "a.png", MASK.T), write_mask(tmp_path / "b.png", MASK)
    node = rig.host(kind, "-r", f"__ns:={rig.namespace}", "-p", f"mask_file:={wrong}")
    corners, publisher = rig.collect(raw=True), rig.connect()
    publisher.publish(raw(EVENTS, SIZE))
    report = rig.report(lambda values: values["bad_messages"] == "1")
    assert "has 48x64 pixels, but the sensor has 64x48" in report["message"]
    for name in (wrong, tmp_path / "absent.png"):
        assert str(name) in rig.set_parameter("mask_file", str(name), node.get_name()).reason

    assert rig.set_parameter("mask_file", str(right), node.get_name()).successful
    rig.exchange(publisher, [raw(EVENTS, SIZE)], corners)
    assert events_of(corners) == corners_of(EVENTS, SIZE, mask=MASK)
    report = rig.report(lambda values: values["masked"] != "0")
    assert int(report["masked"]) == np.count_nonzero(EVENTS.x < 24)
    assert "mask" not in report["message"]


def test_a_node_does_not_start_without_its_mask(rig):
    with pytest.raises(ParameterError, match="mask_file absent cannot be read"):
        rig.host(DetectorNode, "-p", "mask_file:=absent")
