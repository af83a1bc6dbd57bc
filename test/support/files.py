"""Writes recordings for tests, with other code than the package's own writers."""

import struct
import sys

import numpy as np
import pytest

from faharris_ros.imu import ImuReadings
from faharris_ros.recordings.formats import open_recording

FAHARRIS = sys.executable, "-c", "from faharris_ros.cli.main import main; raise SystemExit(main())"
STANDARD_EVENT = "uint16 x\nuint16 y\nbuiltin_interfaces/Time ts\nbool polarity"


def read(path, **options):
    return open_recording(path, **options).read_all()


def rows_of(events):
    return list(zip(*(column.tolist() for column in events.columns), strict=True))


def as_text(events, line="{s} {x} {y} {p}\n", point="."):
    return "".join(
        line.format(
            s=f"{t // 10**9}{point}{t % 10**9:09d}",
            us=t // 1000,
            ns=t,
            x=x,
            y=y,
            p=p,
            sign=2 * p - 1,
            word=bool(p),
        )
        for t, x, y, p in rows_of(events)
    )


def write_text(path, events):
    path.write_text(as_text(events))
    return path


def write_bag(
    path,
    packets,
    topics=("/dvs/events",),
    storage="SQLITE3",
    event=STANDARD_EVENT,
    size=(240, 180),
    extras=None,
    compression=None,
):
    """``extras`` takes rosbags' types and a header, and gives further messages by topic."""
    typesys = pytest.importorskip("rosbags.typesys")
    from rosbags import rosbag1, rosbag2

    ros1 = path.suffix == ".bag"
    store = typesys.get_typestore(typesys.Stores.ROS1_NOETIC if ros1 else typesys.Stores.ROS2_JAZZY)
    array = "std_msgs/Header header\nuint32 height\nuint32 width\ndvs_msgs/Event[] events"
    store.register(typesys.get_types_from_msg(event, "dvs_msgs/msg/Event"))
    store.register(typesys.get_types_from_msg(array, "dvs_msgs/msg/EventArray"))
    types, time = store.types, store.types["builtin_interfaces/msg/Time"]
    header = types["std_msgs/msg/Header"](*[7] * ros1, time(1, 2), "camera")
    stamp = (lambda t: time(*divmod(t, 10**9))) if "Time" in event else (lambda t: t * 1e-9)
    messages = []
    for packet in packets:
        events = [
            types["dvs_msgs/msg/Event"](x, y, stamp(t), bool(p)) for t, x, y, p in rows_of(packet)
        ]
        messages += [
            (topic, types["dvs_msgs/msg/EventArray"](header, size[1], size[0], events))
            for topic in topics
        ]
    messages += extras(types, header).items() if extras else []

    plugin = rosbag2.StoragePlugin[storage]
    writer = (
        rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=8, storage_plugin=plugin)
    )
    if compression and ros1:
        writer.set_compression(writer.CompressionFormat[compression])
    elif compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    writer.chunk_threshold = 20_000
    with writer:
        links = {}
        for number, (topic, message) in enumerate(messages):
            kind = message.__msgtype__
            if topic not in links:
                links[topic] = writer.add_connection(topic, kind, typestore=store)
            serialise = store.serialize_ros1 if ros1 else store.serialize_cdr
            writer.write(links[topic], 10**9 + number * 10**7, serialise(message, kind))
    return path


def imu_of(recording):
    return ImuReadings.concatenate(list(recording.imu()))


def integer_columns(events):
    """With t in microseconds."""
    return events.t // 1000, *(column.astype(np.int64) for column in events.columns[1:])


def davis_addresses(events, size=(240, 180)):
    _, x, y, p = integer_columns(events)
    return (size[1] - 1 - y) << 22 | (size[0] - 1 - x) << 12 | p << 11


def write_aedat2(path, address, microseconds, chip="DAVIS240C", lines=""):
    lines = f"# AEChip: eu.seebetter.ini.chips.davis.{chip}\r\n" * bool(chip) + lines
    records = np.column_stack([address, microseconds]).astype(">u4")
    path.write_bytes(f"#!AER-DAT2.0\r\n{lines}".encode() + records.tobytes())
    return path


def write_aedat4(path, packets, compression="LZ4"):
    """By iniVation's own library."""
    dv = pytest.importorskip("dv_processing")
    from faharris_ros.evaluation.tracks.dv_peer import to_store

    config = dv.io.MonoCameraWriter.EventOnlyConfig(
        "camera", (240, 180), getattr(dv.CompressionType, compression)
    )
    writer = dv.io.MonoCameraWriter(str(path), config)
    writer.setPackagingCount(len(packets[0]))
    for packet in packets:
        writer.writeEvents(to_store(packet))
    del writer
    return path


def write_prophesee(path, events, encoding, header=None):
    """The plainest encoding: the whole time before each event."""
    t, x, y, p = integer_columns(events)
    words, kind, first = {
        "EVT2": (
            [8 << 28 | t >> 6 & 0xFFFFFFF, p << 28 | (t & 63) << 22 | x << 11 | y],
            "<u4",
            "% evt 2.0\n",
        ),
        "EVT21": (
            [
                0 * t,
                8 << 28 | t >> 6 & 0xFFFFFFF,
                1 << x % 32,
                p << 28 | (t & 63) << 22 | x // 32 * 32 << 11 | y,
            ],
            "<u4",
            "% format EVT21;endianness=little\n",
        ),
        "EVT3": (
            [8 << 12 | t >> 12 & 0xFFF, 6 << 12 | t & 0xFFF, y, 2 << 12 | p << 11 | x],
            "<u2",
            "% evt 3.0\n",
        ),
        "DAT": ([t & 0xFFFFFFFF, p << 28 | y << 14 | x], "<u4", "% Version 2\n"),
    }[encoding]
    start = (first if header is None else header).encode() + b"\0\x08" * (encoding == "DAT")
    path.write_bytes(start + np.column_stack(words).astype(kind).tobytes())
    return path


def write_event_stream(path, events, is_atis=False):
    """Version 2 for 240x180. An ATIS's exposure measurement follows each of its events."""
    data, before = bytearray(b"Event Stream\2\0\0" + struct.pack("<BHH", 1 + is_atis, 240, 180)), 0
    for t, x, y, p in rows_of(events):
        overflows, step = divmod(t // 1000 - before, 63 if is_atis else 127)
        pixel, before = struct.pack("<HH", x, 179 - y), t // 1000
        if is_atis:
            data += b"\xfd" * overflows + bytes([step << 2 | p << 1]) + pixel + b"\1" + pixel
        else:
            data += b"\xff" * overflows + bytes([step << 1 | p]) + pixel
    path.write_bytes(data)
    return path


def write_nmnist(path, events):
    t, x, y, p = integer_columns(events)
    path.write_bytes(np.c_[x, y, p << 7 | t >> 16, t >> 8, t].astype(np.uint8).tobytes())
    return path


def write_matlab(path, variables, version="5"):
    """Version 7.3 as MATLAB lays it out: HDF5 after 512 bytes, with every matrix transposed."""
    if version != "7.3":
        options = {"format": "4"} if version == "4" else {"do_compression": version == "7"}
        pytest.importorskip("scipy.io").savemat(path, variables, oned_as="column", **options)
        return path

    def store(group, fields):
        for name, value in fields.items():
            if isinstance(value, dict):
                store(group.create_group(name), value)
            else:
                group[name] = np.atleast_2d(np.transpose(value))

    with pytest.importorskip("h5py").File(path, "w", userblock_size=512) as file:
        store(file, variables)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def write_hdf5(path, arrays, **packing):
    with pytest.importorskip("h5py").File(path, "w") as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, **(packing if np.size(values) > 1000 else {}))
    return path


def write_mask(path, image):
    pytest.importorskip("PIL.Image").fromarray(image).save(path)
    return path


def write_dataset(folder, events, imu, calibration):
    columns = dict(zip("txyp", events.columns, strict=True))
    np.savez(folder / "events.npz", **columns, width=240, height=180, time_unit="ns")
    np.savetxt(folder / "calib.txt", [calibration], "%.6f")
    rows = np.column_stack([imu.t / 1e9, imu.acceleration, imu.angular_velocity])
    np.savetxt(folder / "imu.txt", rows, "%.6f")
