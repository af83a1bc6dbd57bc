import datetime

import numpy as np
import pytest

from faharris_ros import InputError, open_recording
from faharris_ros.events import Events
from support.files import imu_of, read, write_aedat4
from support.real_data import real_path
from support.streams import EPOCH, SIZE, in_packets, shifted, simulated

dv = pytest.importorskip("dv_processing")

EVENTS = shifted(simulated()[:10_000], EPOCH)
PACKETS = in_packets(EVENTS, 1000)


@pytest.fixture(params=["NONE", "LZ4", "ZSTD"])
def path(request, tmp_path):
    return write_aedat4(tmp_path / "a.aedat4", PACKETS, request.param)


def test_as_its_makers_write_it(path):
    recording = open_recording(path)
    assert (recording.read_all(), recording.size, recording.notes) == (EVENTS, SIZE, [])


@pytest.mark.parametrize("zeros", [0, 100_000])
def test_a_cut_file_gives_its_whole_packets(path, zeros):
    data = path.read_bytes()
    path.write_bytes(data[: len(data) * 55 // 100] + bytes(zeros))
    recording = open_recording(path)
    assert recording.read_all() == EVENTS[:5000]
    assert "unfinished" in recording.warnings[0]


@pytest.mark.parametrize("kept", [1, 0.9])
def test_damage_in_the_middle_is_an_error(path, kept):
    data = path.read_bytes()
    first, end = len(data) * 3 // 10, len(data) * 5 // 10
    path.write_bytes((data[:first] + b"\xee" * (end - first) + data[end:])[: int(kept * len(data))])
    with pytest.raises(InputError, match=r"packet at byte .* is damaged"):
        read(path)


def test_each_camera_of_a_pair_keeps_its_own_frames_and_imu(tmp_path):
    from faharris_ros.evaluation.tracks.dv_peer import to_store

    configs = [dv.io.MonoCameraWriter.DAVISConfig(f"DAVIS240C_{side}", SIZE) for side in "LR"]
    writer, start = (
        dv.io.StereoCameraWriter(str(path := tmp_path / "a.aedat4"), *configs),
        EPOCH // 1000,
    )
    for side, mark in ((writer.left, 1), (writer.right, 2)):
        side.writeEvents(to_store(PACKETS[mark]))
        frame = dv.Frame(start, np.full(SIZE[::-1], mark, np.uint8))
        frame.exposure = datetime.timedelta(milliseconds=4)
        side.writeFrame(frame)
        side.writeImu(dv.IMU(start, 20, mark, -1, 0.5, 90, 180, 45, 0, 0, 0))
    del side, writer
    with pytest.raises(InputError, match=r"(?s)topic=.*DAVIS240C_L.*DAVIS240C_R"):
        open_recording(path)
    for topic, mark in ((0, 1), ("DAVIS240C_R", 2)):
        recording = open_recording(path, topic=topic)
        assert recording.read_all() == PACKETS[mark]
        assert [(t, image[0, 0]) for t, image in recording.frames()] == [(EPOCH + 2_000_000, mark)]
        imu = imu_of(recording)
        assert np.allclose(imu.acceleration / 9.80665, [[-mark, -1, -0.5]])
        assert np.allclose(imu.angular_velocity / np.pi, [[-0.5, 1, -0.25]])


def test_a_real_file_as_an_independent_reader_gives_it():
    path = real_path("davis346_balls/events.aedat4")
    packets, recording = list(pytest.importorskip("aedat").Decoder(str(path))), open_recording(path)
    events, imu = (
        np.concatenate([p[key] for p in packets if key in p]) for key in ("events", "imus")
    )
    columns = events["t"].astype(np.int64) * 1000, events["x"], events["y"], events["on"]
    assert recording.read_all() == Events.from_arrays(*columns)
    frames = [packet["frame"] for packet in packets if "frame" in packet]
    for ours, theirs in zip(recording.frames(), frames, strict=True):
        assert ours.t // 1000 == (theirs["exposure_begin_t"] + theirs["exposure_end_t"]) // 2
        assert np.array_equal(ours.image, theirs["pixels"])
    assert np.allclose(imu_of(recording).angular_velocity[:, 1], np.radians(imu["gyroscope_y"]))


@pytest.mark.parametrize(
    ("pixel", "grey"),
    [((90,), 90), ((30, 60, 120), 70), ((30, 60, 120, 255), 70)],
)
def test_frames_of_each_number_of_channels_become_grey(tmp_path, pixel, grey):
    config = dv.io.MonoCameraWriter.DAVISConfig("DAVIS240C_1", SIZE)
    writer = dv.io.MonoCameraWriter(str(path := tmp_path / "a.aedat4"), config)
    writer.writeFrame(dv.Frame(7, np.full((*SIZE[::-1], len(pixel)), pixel, np.uint8)))
    del writer
    [(t, image)] = open_recording(path).frames()
    assert (t, image.shape, set(image.flat)) == (7000, SIZE[::-1], {grey})
