"""AEDAT 2's frames, IMU settings and chips, record by record."""

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.events import Events
from faharris_ros.recordings.readers.aedat2.chips import CHIPS, chip_that_fits
from faharris_ros.recordings.readers.aedat2.frames import assemble, looks_mirrored
from faharris_ros.recordings.readers.aedat2.header import Header
from faharris_ros.recordings.readers.aedat2.imu import read_imu
from faharris_ros.recordings.recording import Frame

RESET, SIGNAL = 0, 1


def reads(kind, values):
    """Of a sensor of 3x2 pixels."""
    return [1 << 31 | n // 3 << 22 | n % 3 << 12 | kind << 10 | v for n, v in enumerate(values)]


WHOLE = reads(RESET, [1023, 900, 900, 900, 5, 900]) + reads(SIGNAL, [0, 896, 893, 500, 900, 100])
OTHERS = [0, 1 << 31 | 3 << 10, 1 << 31 | 2 << 10, 1 << 31 | 3 << 12, 1 << 31 | 2 << 22]


@pytest.mark.parametrize("cut", [1, 9, 12])
@pytest.mark.parametrize(
    ("records", "count"),
    [
        (WHOLE * 3, 3),
        (WHOLE[:8] + OTHERS + WHOLE[8:], 1),
        (WHOLE[1:] + WHOLE, 1),
        (WHOLE[:-1] + WHOLE, 1),
        (WHOLE[:3] + WHOLE, 1),
        (WHOLE[:-1] + WHOLE[-2:] + WHOLE, 1),
        (WHOLE + WHOLE[6:], 1),
    ],
)
def test_only_frames_with_both_reads_of_each_pixel_count(records, count, cut):
    blocks = [(np.array(x, np.uint32), np.full(len(x), 7)) for x in (records[:cut], records[cut:])]
    frames = [(t, image.tolist()) for t, image in assemble(blocks, (3, 2))]
    assert frames == [(7, [[100, 0, 200], [255, 1, 1]])] * count


@pytest.mark.parametrize(
    ("count", "columns", "is_mirrored"),
    [
        (1000, [29], True),
        (999, [29], False),
        (1000, [10], False),
        (1000, [10, 29], False),
        (1000, [20], False),
    ],
)
def test_frames_are_mirrored_only_if_enough_events_clearly_say_so(count, columns, is_mirrored):
    image, n = np.where(np.arange(40) < 10, 20, 200) + np.zeros((50, 1), int), np.arange(count)
    events = Events.from_arrays(
        np.r_[n, 0, 0],
        np.r_[np.resize(columns, count), 40, 0],
        np.r_[n // 2 % 50, 0, 50],
        np.r_[n, 0, 0] % 2,
    )
    assert looks_mirrored([Frame(0, image.astype(np.uint8))], events) == is_mirrored


def imu_with(settings, gravity):
    counts, notes = np.array([0, gravity, 0, 99, 1000, -2000, 3000]), []
    words = (0x80000C00 | np.arange(7) << 28 | (counts & 0xFFFF) << 12).astype(np.uint32)
    blocks = [
        (np.tile(words, 2)[part], np.arange(14)[part])
        for part in (np.s_[:6], np.s_[6:7], np.s_[7:])
    ]
    [imu] = read_imu(blocks, Header(0, "DAVIS240C", False, settings), notes.append)
    assert imu.t.tolist() == [0, 7]
    return (
        gravity * 9.80665 / imu.acceleration[0, 1],
        1000 / np.degrees(imu.angular_velocity[0, 0]),
        notes,
    )


@pytest.mark.parametrize(("setting", "per_degree"), list(enumerate([131, 65.5, 32.8, 16.4])))
def test_each_range_of_the_imu_in_each_spelling(setting, per_degree):
    for gyro, accelerometer in (
        (("IMU.GyroFullScale", setting), ("IMU.AccelFullScale", setting)),
        (("IMU.GyroScale", 250 << setting), ("IMU.AccelScale", 2 << setting)),
        (("a.imu3_GYRO_CONFIG", setting << 3 | 0xE7), ("a.imu4_ACCEL_CONFIG", setting << 3)),
    ):
        settings = {key: str(value) for key, value in (gyro, accelerometer)}
        assert imu_with(settings, 100) == (
            pytest.approx(16384 >> setting),
            pytest.approx(per_degree),
            [],
        )


@pytest.mark.parametrize(
    ("share", "per_g"), [(0.89, 4096), (0.91, 8192), (1.09, 8192), (1.11, 4096)]
)
def test_gravity_overrules_the_header_where_it_is_clear(share, per_g):
    found, _, notes = imu_with({"IMU.AccelScale": "8", "IMU.GyroScale": "250"}, round(share * 8192))
    assert (found, len(notes)) == (pytest.approx(per_g), per_g == 8192)


@pytest.mark.parametrize(("count", "allowed"), [(99, 0), (100, 1), (9000, 2), (200_000, 4)])
def test_a_chip_fits_in_spite_of_a_few_wrong_addresses(count, allowed):
    def chip(wrong):
        addresses = np.full(count, 179 << 22 | 239 << 12, np.uint32)
        addresses[:wrong] += 1 << 12
        return chip_that_fits([addresses], None).name

    assert (chip(allowed), chip(allowed + 1)) == ("davis240", "davis346")


def test_the_users_size_settles_the_chip_and_only_a_davis_has_many_other_records():
    assert chip_that_fits([np.zeros(9, np.uint32)], (346, 260)) == CHIPS["davis346"]
    addresses = np.array([1 << 8 | 3 << 1] * 90 + [1 << 31] * 11, np.uint32)
    assert chip_that_fits([addresses[:100]], None).name == "dvs128"
    with pytest.raises(InputError, match="fit none"):
        chip_that_fits([addresses], None)


@pytest.mark.parametrize(
    ("others", "per_degree"),
    [
        ({"Davis346red.IMU.GyroFullScale": "3"}, 65.5),
        ({"IMU.GyroFullScale": "2"}, 32.8),
        ({"IMU.GyroFullScale": "2", "x.DAVIS240C.IMU.GyroFullScale": "0"}, 131),
        ({"IMU.GyroFullScale": "4", "IMU.GyroScale": "300"}, 65.5),
    ],
)
def test_the_chips_own_setting_goes_first_and_a_register_last(others, per_degree):
    assert imu_with({"imu3_GYRO_CONFIG": "8"} | others, 100)[1] == pytest.approx(per_degree)
