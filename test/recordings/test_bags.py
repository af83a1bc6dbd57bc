import sqlite3
from contextlib import closing

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.recordings.formats import open_recording
from support.files import STANDARD_EVENT, read, write_bag
from support.real_data import real_events
from support.streams import EPOCH, corners_of, in_packets, shifted, simulated

EVENTS = shifted(simulated()[:3000], EPOCH)
PACKETS = in_packets(EVENTS, 700)
KINDS = {"ROS 1": ("a.bag", "SQLITE3"), "sqlite3": ("a", "SQLITE3"), "mcap": ("a", "MCAP")}


@pytest.fixture(params=KINDS)
def make(request, tmp_path):
    name, storage = KINDS[request.param]
    return lambda packets=PACKETS, **options: write_bag(
        tmp_path / name, packets, storage=storage, **options
    )


def storage_file(path):
    return path if path.is_file() else next(path.glob("a.*"))


def test_the_folder_and_the_bare_file(make):
    path = make([PACKETS[0], EVENTS[:0], *PACKETS[1:]])
    assert read(path) == read(storage_file(path)) == EVENTS
    assert next(open_recording(path).messages())[:3] == ((1, 2, b"camera"), 240, 180)


def test_real_events_give_the_same_corners_from_a_bag(make):
    events, _ = real_events("shapes_rotation")
    assert corners_of(read(make(in_packets(events, 3000)))) == corners_of(events)


def test_several_topics_are_listed(make):
    path = make(topics=("/left/events", "/right/events"))
    with pytest.raises(InputError, match=r"(?s)--topic.*/left/events.*/right/events"):
        read(path)
    assert read(path, topic="right/events") == EVENTS


def test_an_incompatible_dvs_msgs_is_refused_by_name(make):
    path = make(event=STANDARD_EVENT.replace("builtin_interfaces/Time", "float64"))
    with pytest.raises(InputError, match=r"dvs_msgs/msg/EventArray is refused.*float64"):
        read(path)


def test_a_size_of_0_is_inferred(make):
    assert {message[1:3] for message in open_recording(make(size=(0, 0))).messages()} == {
        (240, 180)
    }


def test_a_truncated_bag_is_named(make):
    file = storage_file(make())
    file.write_bytes(file.read_bytes()[:20_000])
    with pytest.raises(InputError, match="damaged"):
        read(file)


def test_frames_and_calibration(make):
    def extras(types, header):
        matrix = np.array([200.0, 0, 120, 0, 201, 90, 0, 0, 1])
        region = types["sensor_msgs/msg/RegionOfInterest"](0, 0, 0, 0, False)
        fields = np.zeros(5), matrix, matrix, np.zeros(12), 0, 0, region
        image = types["sensor_msgs/msg/Image"](
            header, 1, 2, "mono8", 0, 2, np.array([3, 4], np.uint8)
        )
        info = types["sensor_msgs/msg/CameraInfo"](header, 180, 240, "plumb_bob", *fields)
        return {"/dvs/image_raw": image, "/dvs/camera_info": info}

    recording = open_recording(make(extras=extras))
    assert [(frame.t, frame.image.tolist()) for frame in recording.frames()] == [
        (10**9 + 2, [[3, 4]])
    ]
    assert (recording.camera().fy, recording.camera().size) == (201, (240, 180))


def test_without_definitions_or_metadata_and_then_with_a_damaged_message(tmp_path):
    path = write_bag(tmp_path / "a", PACKETS)
    (path / "metadata.yaml").unlink()

    def change(statement):
        with closing(sqlite3.connect(path / "a.db3")) as database, database:
            database.execute(statement)

    change("DELETE FROM message_definitions")
    assert read(path) == EVENTS
    change("UPDATE messages SET data = substr(data, 1, 100) WHERE id = 3")
    with pytest.raises(InputError, match=r"message 3 of /dvs/events: .*truncated"):
        read(path)
