"""What is written as bytes, as rclpy reads it."""

import numpy as np
import pytest

from faharris_ros.camera.model import Camera
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.tracking.report import TrackReport
from faharris_ros.wire.camera_info import camera_info_fields
from faharris_ros.wire.imu import decode_imu, encode_imu
from faharris_ros.wire.message import Header, stamp_of
from faharris_ros.wire.point_cloud import encode_point_cloud
from faharris_ros.wire.track_points import encode_track_points

serialization = pytest.importorskip("rclpy.serialization")
messages = pytest.importorskip("sensor_msgs.msg")

CAMERA = Camera(200, 100, 20, 10, size=(240, 180))


@pytest.mark.parametrize("camera", [CAMERA, None])
def test_track_points(camera):
    report = TrackReport(0, np.array([3, 2**31]), np.array([[70.0, 85], [20, 10]]), np.eye(2) * 9)
    data = encode_track_points(Header(1, 2, b"dvs"), report, camera)
    cloud = serialization.deserialize_message(data, messages.PointCloud2)
    assert (cloud.height, cloud.width, cloud.point_step, cloud.row_step) == (1, 2, 32, 64)
    assert (cloud.is_bigendian, cloud.is_dense) == (False, bool(camera))
    found = {}
    for field in cloud.fields:
        kind = {field.UINT32: "<u4", field.FLOAT32: "<f4"}[field.datatype]
        found[field.name] = np.ndarray((2, field.count), kind, cloud.data, field.offset, (32, 4))
    assert list(found) == ["x", "y", "z", "id", "u", "v", "velocity_u", "velocity_v"]
    rays = [[0.25, 0.75, 1], [0, 0, 1]] if camera else np.full((2, 3), np.nan)
    np.testing.assert_equal(np.hstack(list(found.values())), np.column_stack([rays, *report[1:4]]))


@pytest.mark.parametrize("name", ["", "a", "ab", "abc", "abcd"])
def test_a_point_cloud(name):
    data = encode_point_cloud(Header(1, 2, name.encode()), [[1, 2, 3]], {name: [4], "z": [5]})
    cloud = serialization.deserialize_message(data, messages.PointCloud)
    assert (stamp_of(cloud), cloud.header.frame_id) == (1_000_000_002, name)
    assert [(point.x, point.y, point.z) for point in cloud.points] == [(1, 2, 3)]
    assert [(each.name, *each.values) for each in cloud.channels] == [(name, 4), ("z", 5)]


@pytest.mark.parametrize("axes", Axes)
def test_an_imu_reading_has_no_orientation_and_no_covariance(axes):
    readings = ImuReadings(np.array([7, 5_000_000_009]), *np.arange(12.0).reshape(2, 2, 3), axes)
    expected = messages.Imu(orientation_covariance=[-1.0] + [0.0] * 8)
    expected.header.stamp.sec, expected.header.stamp.nanosec = 5, 9
    expected.header.frame_id = axes.value
    for vector, first in ((expected.linear_acceleration, 3), (expected.angular_velocity, 9)):
        vector.x, vector.y, vector.z = first + 0.0, first + 1.0, first + 2.0
    assert serialization.deserialize_message(encode_imu(readings)[1], messages.Imu) == expected
    [back] = decode_imu([serialization.serialize_message(expected)], axes)
    assert (*back.t, *back.acceleration[0], *back.angular_velocity[0]) == (
        5_000_000_009, 3, 4, 5, 9, 10, 11,
    )  # fmt: skip


def test_a_camera_info_is_of_an_unrectified_camera():
    info = messages.CameraInfo(**camera_info_fields(CAMERA))
    assert (info.width, info.height, *info.k) == (240, 180, 200, 0, 20, 0, 100, 10, 0, 0, 1)
    assert np.array_equal(info.r.reshape(3, 3), np.eye(3))
    assert np.array_equal(info.p.reshape(3, 4), info.k.reshape(3, 3) @ np.eye(3, 4))
    unsized = camera_info_fields(Camera(1, 1, 0, 0))
    assert (unsized["width"], unsized["height"]) == (0, 0)
