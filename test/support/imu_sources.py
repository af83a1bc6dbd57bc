"""One simulated IMU, as each driver and each file format would hold it."""

from typing import NamedTuple

import numpy as np
import pytest

from faharris_ros.cli.main import main
from faharris_ros.imu import ImuReadings
from support.files import (
    STANDARD_EVENT,
    davis_addresses,
    integer_columns,
    rows_of,
    write_aedat2,
    write_hdf5,
    write_text,
)
from support.packets import encode
from support.rooms import room_imu
from support.streams import MS, SECOND, SIZE, shifted, simulated

G = 9.80665
CHIP = np.diag([-1.0, 1, -1])
SHIFT = 30 * MS
TRUTH = room_imu()[:40]
TRUTH.t = TRUTH.t + SECOND
EVENTS = shifted(simulated()[:300], SECOND)
LEVER_ARM = np.array([0.05, -0.02, 0.01])  # the camera's place, along the camera's axes


def rotation(degrees, axis):
    cross = np.cross(np.eye(3), np.divide(axis, np.linalg.norm(axis)))
    angle = np.radians(degrees)
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


ODD, TILT = rotation(77, (1, -2, 3)), rotation(2.5, (3, 1, -2))


def as_felt(camera_to_imu, shift=SHIFT):
    values = (TRUTH.acceleration, TRUTH.angular_velocity)
    return ImuReadings(TRUTH.t + shift, *(each @ camera_to_imu.T for each in values))


def is_true(readings, truth=TRUTH):
    """To within the steps in which AEDAT 2 stores them."""
    return (
        len(readings) == len(truth)
        and np.allclose(readings.t, truth.t, 0, 1)
        and np.allclose(readings.acceleration, truth.acceleration, 0, 2e-3)
        and np.allclose(readings.angular_velocity, truth.angular_velocity, 0, 1e-3)
    )


def camchain(camera_to_imu, shift=SHIFT, other=None):
    """With ``other``, that is cam0's rotation, and the camera itself is cam1."""
    text = ""
    for number, turn in enumerate([camera_to_imu] if other is None else [other, camera_to_imu]):
        transform = np.eye(4)
        transform[:3] = np.column_stack([turn, turn @ LEVER_ARM])
        text += (
            f"cam{number}:\n  intrinsics: [200, 201, 120, 90]\n  distortion_model: radtan\n"
            f"  distortion_coeffs: [-0.1, 0.02, 0, 0]\n  resolution: {list(SIZE)}\n"
            f"  timeshift_cam_imu: {shift / SECOND}\n"
            f"  T_cam_imu: {np.linalg.inv(transform).tolist()}\n"
        )
    return text


def write_driver_bag(path, readings, package, imu_topic="/dvs/imu"):
    typesys = pytest.importorskip("rosbags.typesys")
    from rosbags import rosbag1, rosbag2

    ros1 = path.suffix == ".bag"
    store = typesys.get_typestore(typesys.Stores.ROS1_NOETIC if ros1 else typesys.Stores.ROS2_JAZZY)
    types, head = store.types, "std_msgs/Header header\nuint32 height\nuint32 width\n"

    def make(kind, *fields, text=None):
        name = kind.replace("/", "/msg/")
        if text and name not in types:
            store.register(typesys.get_types_from_msg(text, name))
        return types[name](*fields)

    def time(t):
        return make("builtin_interfaces/Time", *divmod(int(t), SECOND))

    def header(t):
        return make("std_msgs/Header", *[0] * ros1, time(t), "imu")

    start = header(EVENTS.t[0]), SIZE[1], SIZE[0]
    if package == "event_camera_msgs":
        text = "uint64 seq\nuint64 time_base\nstring encoding\nbool is_bigendian\nuint8[] events"
        payload, base = encode("libcaer", EVENTS)
        fields = 0, base, "libcaer", False, np.frombuffer(payload, np.uint8)
        events = make(f"{package}/EventPacket", *start, *fields, text=head + text)
    else:
        each = [
            make(f"{package}/Event", x, y, time(t), bool(p), text=STANDARD_EVENT)
            for t, x, y, p in rows_of(EVENTS)
        ]
        events = make(f"{package}/EventArray", *start, each, text=f"{head}{package}/Event[] events")
    messages, spread = [("/dvs/events", events)], np.zeros(9)
    for t, felt, rate in zip(
        readings.t, readings.acceleration, readings.angular_velocity, strict=True
    ):
        turn, felt = (make("geometry_msgs/Vector3", *each) for each in (rate, felt))
        fields = make("geometry_msgs/Quaternion", 0, 0, 0, 1), spread, turn, spread, felt, spread
        messages.append((imu_topic, make("sensor_msgs/Imu", header(t), *fields)))
    with rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=8) as writer:
        links = {
            topic: writer.add_connection(topic, message.__msgtype__, typestore=store)
            for topic, message in messages[:2]
        }
        serialise = store.serialize_ros1 if ros1 else store.serialize_cdr
        for number, (topic, message) in enumerate(messages):
            writer.write(links[topic], SECOND + number, serialise(message, message.__msgtype__))
    return path


def bag(name, package, imu_topic="/dvs/imu"):
    return lambda folder, readings: write_driver_bag(folder / name, readings, package, imu_topic)


def aedat2(folder, readings):
    counts = np.column_stack([
        readings.acceleration / G * 8192,
        np.zeros(len(readings)),
        np.degrees(readings.angular_velocity) * 32.8,
    ])  # fmt: skip
    words = 0x80000C00 | np.arange(7) << 28 | (np.rint(counts).astype(np.int64) & 0xFFFF) << 12
    addresses = np.concatenate([davis_addresses(EVENTS), words.ravel()])
    times = np.concatenate([integer_columns(EVENTS)[0], np.repeat(readings.t // 1000, 7)])
    order = np.argsort(times, kind="stable")
    return write_aedat2(folder / "a.aedat", addresses[order], times[order])


def aedat4(folder, readings):
    dv = pytest.importorskip("dv_processing")
    from faharris_ros.evaluation.tracks.dv_peer import to_store

    config = dv.io.MonoCameraWriter.EventOnlyConfig("camera", SIZE)
    config.addImuStream()
    writer = dv.io.MonoCameraWriter(str(path := folder / "a.aedat4"), config)
    writer.writeEvents(to_store(EVENTS))
    values = np.hstack([readings.acceleration / G, np.degrees(readings.angular_velocity)])
    for t, row in zip(readings.t.tolist(), values.tolist(), strict=True):
        writer.writeImu(dv.IMU(t // 1000, 20, *row, 0, 0, 0))
    del writer
    return path


def dataset(folder, readings):
    rows = np.column_stack([readings.t / SECOND, readings.acceleration, readings.angular_velocity])
    np.savetxt(folder / "imu.txt", rows, "%.9f")
    write_text(folder / "events.txt", EVENTS)
    (folder / "events.txt").write_text("240 180\n" + (folder / "events.txt").read_text())
    return folder


def mvsec(folder, readings):
    arrays = {
        "davis/left/events": np.c_[EVENTS.x, EVENTS.y, EVENTS.t / SECOND, EVENTS.p * 2.0 - 1],
        "davis/left/imu": np.hstack([readings.acceleration, readings.angular_velocity]),
        "davis/left/imu_ts": readings.t / SECOND,
        "width": SIZE[0],
        "height": SIZE[1],
    }
    return write_hdf5(folder / "events.hdf5", arrays)


def converted(write, name):
    def convert(folder, readings):
        (folder / "original").mkdir()
        original = write(folder / "original", readings)
        assert main(["convert", str(original), "-o", str(folder / name)]) == 0
        return folder / name

    return convert


class Source(NamedTuple):
    write: object  # takes a folder and the readings, and returns the recording's path
    is_chip: bool = False  # whether the camera's own IMU comes in the chip's axes
    imu_stream: str = ""
    can_have_own: bool = False  # whether a calib.txt beside it is read
    was_turned: bool = False  # by a conversion without a calibration


LIBCAER, DV, RPG = "event_camera_msgs", "dv_ros2_msgs", "dvs_msgs"
SOURCES = {
    "libcaer bag": Source(bag("a", LIBCAER), is_chip=True),
    "dv-ros2 bag": Source(bag("a", DV), is_chip=True),
    "rpg bag of ROS 1": Source(bag("a.bag", RPG)),
    "rpg bag of ROS 2": Source(bag("a", RPG)),
    "external IMU in a libcaer bag": Source(bag("a", LIBCAER, "/xsens/data"), False, "/xsens/data"),
    "AEDAT 2": Source(aedat2, is_chip=True),
    "AEDAT 4": Source(aedat4, is_chip=True),
    "imu.txt": Source(dataset, can_have_own=True),
    "MVSEC": Source(mvsec, can_have_own=True),
    "imu.txt converted to a bag": Source(converted(dataset, "a.mcap")),
    "imu.txt converted to HDF5": Source(converted(dataset, "events.h5"), can_have_own=True),
    "AEDAT 2 converted to a bag": Source(converted(aedat2, "a"), True, was_turned=True),
    "AEDAT 2 converted to npz": Source(converted(aedat2, "events.npz"), True, "", True, True),
}
# Each live driver: the package of its events, and its IMU's topic in the camera's namespace.
TOPICS = {
    "libcaer_driver": (LIBCAER, "imu", True),
    "dv-ros2": (DV, "imu", True),
    "rpg_dvs_ros": (RPG, "imu", False),
    "external IMU beside libcaer_driver": (LIBCAER, "xsens/data", False),
}


def mounts(is_chip):
    """By name: the rotation from the camera to the readings, and the calibration's."""
    found = {"odd": (ODD, ODD), "tilted": (TILT, TILT)}
    if is_chip:
        found["tilted"] = CHIP @ TILT, CHIP @ TILT
        found["calibrated through a driver that turns"] = CHIP @ TILT, TILT
    return found
