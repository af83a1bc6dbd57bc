"""Which further entries of a calibration are worth a note."""

import numpy as np
import pytest

from faharris_ros.camera.layouts.mounting import unread

RIGID = np.eye(4).tolist()


@pytest.mark.parametrize(
    ("entries", "kind"),
    [
        ({"td": "0.01"}, "time shift"),
        ({"td": "0"}, None),
        ({"td": "unknown"}, None),
        ({"estimate_time_offset": "1"}, None),
        ({"anything": RIGID}, "transform"),
        ({"anything": np.eye(4)[:3].tolist()}, "transform"),
        ({"anything": np.ones((4, 4)).tolist()}, None),
        ({"rotation": {"qx": 0}}, "transform"),
        ({"translation": [0, 0, 1]}, "transform"),
        ({"translation": [0, 0, 0]}, None),
        ({"translation": [1, 1]}, None),
        ({"translation": "unknown"}, None),
        ({"lidar": {"T_a": RIGID}}, None),
        ({"lidar": {"T_imu": RIGID}}, "transform"),
        ({"a": {"b": {"c": {"d": {"td": "1"}}}}}, "time shift"),
        ({"a": {"b": {"c": {"d": {"e": {"td": "1"}}}}}}, None),
    ],
)
def test_only_what_may_relate_the_camera_to_an_imu_is_named(entries, kind):
    assert [f"may be a {kind}" in note for note in unread(entries)] == [True] * bool(kind)
    assert unread(entries, known=entries) == []
