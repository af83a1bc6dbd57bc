"""The filter on the motion that all features share, which takes the gyro where it is trusted."""

from __future__ import annotations

import math

import numpy as np
from numba import boolean, int64

from faharris_ros.camera.model import Camera
from faharris_ros.jit.kernel import float_step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.motion.flow import fit_motion, flow_table
from faharris_ros.tracking.state import KEPT, MOTIONS, ROTATIONS, Features, Floats, Workspace

_BIAS_MEMORY = 1.0  # seconds


class SharedMotion:
    """Python's view of ``work.shared``."""

    def __init__(self, camera: Camera, size: tuple[int, int], workspace: Workspace) -> None:
        self._size, self._workspace = size, workspace
        self.calibrate(camera)

    @property
    def state(self) -> Record:
        return self._workspace[0]["shared"]

    def calibrate(self, camera: Camera) -> None:
        self.table = flow_table(camera, self._size)
        share = self._workspace[0]["tuning"]["translation_share"]
        self.state["one_pixel"] = np.repeat([1, share], 3) / camera.fx
        flows = self.table[..., 0].reshape(-1, MOTIONS)
        products = np.einsum("ni,nj->ij", flows[:, :ROTATIONS], flows)  # lstsq would wake threads
        self.state["as_rotation"] = np.linalg.solve(products[:, :ROTATIONS], products)

    def stop(self) -> None:
        for name in ("motion", "acceleration", "headings_so_far", "trusts_gyro"):
            self.state[name] = 0


@float_step
def predict_shared(seconds: float, rate: Floats, turn: Floats, work: Record) -> None:
    """``rate`` is the gyro's in this slice, and ``turn`` since the last, if it is trusted.

    Both are motions without a translation, or else empty.
    """
    shared, memory = work.shared, work.tuning.shared_acceleration_memory
    kept = math.exp(-seconds / memory)
    for i in range(MOTIONS):
        boost = shared.acceleration[i] * memory * (1 - kept)
        shift = boost * seconds / 2
        shared.acceleration[i] *= kept
        if len(turn) and shared.trusts_gyro:
            # Only changes of the rate are used, so that the gyro's bias cancels.
            boost += rate[i] - shared.gyro_rate[i]
            shift += turn[i] - seconds * shared.gyro_rate[i]
        if len(rate):
            shared.gyro_rate[i] = rate[i]
        shared.shift[i], shared.boost[i] = shift, boost
        shared.mean_motion[i] = shared.motion[i] + shift / seconds
        shared.motion[i] += boost
    shared.seconds, shared.has_gyro_rate, shared.trusts_gyro = seconds, len(rate), len(turn)


@float_step
def shift_to_fit(
    features: Features, pixels: float, rounds: int, boost: float, acceleration: float, work: Record
) -> None:
    """By what the features show. The velocity changes by the shift times ``boost``, and the
    acceleration by that change times ``acceleration``."""
    shared = work.shared
    for i in range(MOTIONS):
        shared.shift[i] = 0
    fit_motion(features, pixels, boolean(False), rounds, shared.shift, work)
    for i in range(MOTIONS):
        shared.mean_motion[i] += shared.shift[i] / shared.seconds
        shared.boost[i] = shared.shift[i] * boost
        shared.acceleration[i] += shared.boost[i] * acceleration
        shared.motion[i] += shared.boost[i]


@float_step
def refit(features: Features, speed: float, work: Record) -> None:
    """To the velocities that the features show."""
    shared = work.shared
    fit_motion(features, speed + 10, shared.trusts_gyro != 0, int64(2), shared.motion, work)
    if shared.has_gyro_rate:  # the bias should be known once the gyro is trusted
        shared.bias_seconds = min(shared.bias_seconds + shared.seconds, _BIAS_MEMORY)
        for i in range(ROTATIONS):
            surprise = shared.gyro_rate[i] - shared.gyro_bias[i] - shared.motion[i]
            shared.gyro_bias[i] += min(shared.seconds / shared.bias_seconds, 1.0) * surprise


@float_step
def note_heading(work: Record) -> int:
    """Returns for how many slices the flow has kept about its present direction."""
    shared, squared = work.shared, 0.0
    turn, headings, latest = shared.apparent_turn, shared.headings, shared.headings_so_far
    for axis in range(ROTATIONS):
        turn[axis] = 0
        for i in range(MOTIONS):
            turn[axis] += shared.as_rotation[axis, i] * shared.mean_motion[i] * shared.seconds
        squared += turn[axis] * turn[axis]
    for axis in range(ROTATIONS):
        headings[latest % KEPT, axis] = turn[axis] / (math.sqrt(squared) + 1e-30)
    shared.headings_so_far += 1
    for back in range(min(latest + 1, KEPT)):
        cosine = 0.0
        for axis in range(ROTATIONS):
            cosine += headings[latest % KEPT, axis] * headings[(latest - back) % KEPT, axis]
        if cosine < work.tuning.steadiness:
            return back
    return KEPT
