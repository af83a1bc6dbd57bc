"""A DAVIS's IMU: seven records in a row, of acceleration, temperature and angular velocity."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from faharris_ros.imu import GRAVITY, Axes, ImuReadings
from faharris_ros.recordings.readers.aedat2.chips import Addresses
from faharris_ros.recordings.readers.aedat2.header import Header

_MARK, _RECORDS = 0x80000C00, 7
# For each of the four settings, the range and the counts in one unit.
_GYRO = {250: 131.0, 500: 65.5, 1000: 32.8, 2000: 16.4}  # degrees a second
_ACCELEROMETER = {2: 16384.0, 4: 8192.0, 8: 4096.0, 16: 2048.0}  # g
_USUAL_SETTING = 2  # jAER's default
_NEAR_GRAVITY = 0.1  # g; the settings are a factor of two apart
_FIRST_BLOCK = 2000  # readings from which gravity is measured


def read_imu(
    records: Iterable[tuple[Addresses, NDArray[np.int64]]],
    header: Header,
    note: Callable[[str], None],
) -> Iterator[ImuReadings]:
    scales = None
    for counts in _counts(records):
        scales = scales or _scales(counts, header, note)
        yield ImuReadings(
            counts.t,
            counts.acceleration * scales[0],
            counts.angular_velocity * scales[1],
            Axes.CHIP,
        )


def _counts(records: Iterable[tuple[Addresses, NDArray[np.int64]]]) -> Iterator[ImuReadings]:
    words, times = np.empty(0, np.uint32), np.empty(0, np.int64)
    held: list[ImuReadings] = []
    for addresses, t in records:
        is_imu = addresses & np.uint32(_MARK) == np.uint32(_MARK)
        words = np.concatenate([words[1 - _RECORDS :], addresses[is_imu]])
        times = np.concatenate([times[1 - _RECORDS :], t[is_imu]])
        rows = np.arange(max(0, len(words) + 1 - _RECORDS))[:, None] + np.arange(_RECORDS)
        rows = rows[(words[rows] >> 28 & 7 == np.arange(_RECORDS)).all(axis=1)]
        values = (words[rows] >> 12).astype(np.int16).astype(np.float64)
        if len(rows):
            held.append(ImuReadings(times[rows[:, 0]], values[:, :3], values[:, 4:]))
        if sum(map(len, held)) >= _FIRST_BLOCK:
            yield ImuReadings.concatenate(held)
            held = []
    if held:
        yield ImuReadings.concatenate(held)


def _scales(
    counts: ImuReadings, header: Header, note: Callable[[str], None]
) -> tuple[float, float]:
    gyro = _setting(header, "Gyro", list(_GYRO))
    if gyro is None:
        gyro = _USUAL_SETTING
        note("the header does not state the gyro's range, so jAER's usual 1000 deg/s is assumed")
    stated = _setting(header, "Accel", list(_ACCELEROMETER))
    chosen = _USUAL_SETTING if stated is None else stated
    per_g = list(_ACCELEROMETER.values())
    felt = np.median(np.linalg.norm(counts.acceleration, axis=1)) / np.array(per_g)
    # A header may list another camera's settings, so gravity has the last word where it is clear.
    if np.abs(felt - 1).min() < _NEAR_GRAVITY:
        chosen = int(np.abs(felt - 1).argmin())
    if chosen != stated:
        note(f"the accelerometer's range is taken as {list(_ACCELEROMETER)[chosen]} g")
    return GRAVITY / per_g[chosen], np.pi / 180 / list(_GYRO.values())[gyro]


def _setting(header: Header, sensor: str, ranges: list[int]) -> int | None:
    """jAER has stored it in three ways, and lists those of every chip that it has seen."""
    found = []
    for key, value in header.imu_settings.items():
        match = re.fullmatch(
            rf"(?:(.*)\.)?(IMU\.{sensor}(Full)?Scale|imu\d_{sensor.upper()}_CONFIG)", key
        )
        number = re.search(r"\d{1,4}$", value)
        if not match or not number:
            continue
        owner, is_register, setting = (match[1] or "").lower(), "CONFIG" in key, int(number[0])
        if is_register:
            setting = setting >> 3 & 3
        elif not match[3]:
            setting = ranges.index(setting) if setting in ranges else len(ranges)
        is_own = bool(owner) and header.chip.lower() in re.split(r"\W", owner)
        if setting < len(ranges) and (is_own or "davis" not in owner):
            found.append((is_own, not is_register, setting))
    return max(found)[2] if found else None
