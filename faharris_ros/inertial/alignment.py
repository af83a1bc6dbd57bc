"""The one place that turns and shifts an IMU's readings. docs/calibration.md has its table."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Camera, rigid
from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.parameters.spelling import option

Matrix = NDArray[np.float64]

_HALF_TURN = np.diag([-1.0, 1.0, -1.0])  # from the chip's axes to the camera's, and back
_NO_TURN = np.eye(3)
# A chip is soldered within a few degrees of the sensor. More than this is no error of assembly.
_LARGEST_TILT = 15.0  # degrees


class _Turn(NamedTuple):
    matrix: Matrix  # from the camera's axes to the readings'; on the right of rows, it undoes that
    result: Axes
    note: str = ""


class Alignment:
    """``stated`` is the parameter imu_axes. ``note`` is told once of each assumption."""

    def __init__(self, camera: Camera | None, stated: str, note: Callable[[str], None]) -> None:
        self._stated, self._note = stated, note
        self._rotation = None
        if camera and camera.camera_to_imu:
            self._rotation = np.array(camera.camera_to_imu)[:3, :3]
        self._shift = round(camera.imu_time_shift * NS_PER_S) if camera else 0
        self._turns: dict[Axes, _Turn | None] = {}

    def apply(self, readings: ImuReadings) -> ImuReadings:
        """Applying this again changes nothing, as the result says what it has been through."""
        if readings.axes not in self._turns:
            self._turns[readings.axes] = self._decide(readings.axes)
        if (turn := self._turns[readings.axes]) is None:
            return readings
        return ImuReadings(
            readings.t - self._shift,
            readings.acceleration @ turn.matrix,
            readings.angular_velocity @ turn.matrix,
            turn.result,
        )

    def _decide(self, axes: Axes) -> _Turn | None:
        """None for readings that are finished."""
        if axes is Axes.CALIBRATED or (axes is Axes.ALIGNED and self._stated == "auto"):
            self._note_what_is_left_out(axes)
            return None
        if self._rotation is None:
            turn = _without_rotation(axes, self._stated)
        else:
            turn = _with_rotation(axes, self._stated, self._rotation)
        if turn.note:
            self._note(turn.note)
        return turn._replace(result=Axes.CALIBRATED) if self._shift else turn

    def _note_what_is_left_out(self, axes: Axes) -> None:
        turns = self._rotation is not None and not np.array_equal(self._rotation, _NO_TURN)
        if axes is Axes.ALIGNED and (turns or self._shift):
            self._note(
                "the IMU's readings are marked as in the camera's axes and on its clock, so the "
                "calibration's transform and time shift are left out; if it was made from these "
                f"very readings, {option('imu_axes', 'calibration')} applies it"
            )
        elif turns or self._shift or self._stated != "auto":
            self._note(
                "a calibration has been applied to the IMU's readings already, so no transform, "
                "time shift or statement of their axes is applied again"
            )


def _without_rotation(axes: Axes, stated: str) -> _Turn:
    if axes is Axes.PARALLEL or stated == "camera":
        return _Turn(_NO_TURN, Axes.PARALLEL)
    if stated == "chip":
        return _Turn(_HALF_TURN, Axes.PARALLEL)
    if stated == "calibration":
        note = "the IMU's readings are left unturned, as there is no calibration with a transform"
        return _Turn(_NO_TURN, Axes.UNKNOWN, note)
    if axes is Axes.CHIP:
        note = (
            "the IMU's readings are turned from the axes of iniVation's chip to the camera's; "
            f"if the driver has done that, {option('imu_axes', 'camera')} leaves them"
        )
        return _Turn(_HALF_TURN, Axes.PARALLEL, note)
    note = (
        "the IMU's readings are taken to be in the camera's axes, as rpg_dvs_ros gives them; "
        f"{option('imu_axes', 'chip')} or a calibration with a transform says otherwise"
    )
    return _Turn(_NO_TURN, Axes.UNKNOWN, note)


def _with_rotation(axes: Axes, stated: str, rotation: Matrix) -> _Turn:
    turned = "the IMU's readings are turned to the camera's axes by the calibration"
    left_out = (
        f"the calibration's rotation of {_degrees(rotation):.1f} degrees is left out, as "
        f"{option('imu_axes', stated)} states the axes; {option('imu_axes', 'auto')} applies it"
    )
    if stated == "calibration":
        return _Turn(rotation, Axes.CALIBRATED)
    if stated == "camera":
        return _Turn(_NO_TURN, Axes.CALIBRATED, left_out if _degrees(rotation) else "")
    if stated == "auto" and axes is Axes.UNKNOWN:
        remedy = f"if they are in those already, {option('imu_axes', 'camera')} leaves them"
        return _Turn(rotation, Axes.CALIBRATED, f"{turned}; {remedy}")

    # What remains is the camera's own IMU. It may have been calibrated through a driver that
    # turns the chip's axes or through one that does not, and half a turn tells the two apart.
    to_parallel = _NO_TURN if axes is Axes.PARALLEL else _HALF_TURN
    for tilt in (rotation, _HALF_TURN @ rotation):
        if _degrees(tilt) <= _LARGEST_TILT:
            return _Turn(to_parallel @ tilt, Axes.CALIBRATED, turned)
    if stated == "chip":
        return _Turn(to_parallel, Axes.CALIBRATED, left_out)
    odd = f"the calibration turns the IMU by {_degrees(rotation):.1f} degrees"
    if axes is Axes.CHIP:
        note = (
            f"{odd}, which is unusual for a camera's own, and is applied; if it is another "
            f"IMU's, choose that IMU, or leave the rotation out with {option('imu_axes', 'chip')}"
        )
        return _Turn(rotation, Axes.CALIBRATED, note)
    raise InputError(
        f"{odd}, but the readings have been made parallel to the camera already. If it was made "
        f"from these very readings, give {option('imu_axes', 'calibration')}; otherwise give it "
        "together with the original recording"
    )


def _degrees(rotation: Matrix) -> float:
    return math.degrees(math.acos(np.clip((np.trace(rotation) - 1) / 2, -1, 1)))


def for_aligned_readings(camera: Camera) -> Camera:
    """The calibration that goes with readings that are turned: only the lever arm is left."""
    if camera.camera_to_imu is None:
        return replace(camera, imu_time_shift=0.0)
    stated, rest = np.array(camera.camera_to_imu), np.eye(4)
    rest[:3, 3] = stated[:3, :3].T @ stated[:3, 3]
    return replace(camera, camera_to_imu=rigid(rest), imu_time_shift=0.0)
