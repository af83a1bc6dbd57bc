"""The filter on the motion that all features share, which takes the gyro where it is trusted."""

from __future__ import annotations

import math

import numpy as np
from numba import boolean, int64

from faharris_ros.camera.model import Camera
from faharris_ros.jit.kernel import float_step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.gyro.gyro import Gyro
from faharris_ros.tracking.gyro.log import EARLIER_RATE, LATER_RATE, TURN
from faharris_ros.tracking.motion.flow import fit_motion, flow_table
from faharris_ros.tracking.state import KEPT, MOTIONS, ROTATIONS, Features, Floats, Workspace

_TURN_MARGIN = 0.05  # rad/s
_LEAST_SHAKE = 0.35  # pixels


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

    def feel(self, gyro: Gyro, now: int) -> float:
        """Take what the gyro has felt of late. Returns how many seconds a slice may last."""
        state, unrest, longest = self.state, gyro.unrest(now), math.inf
        state["gyro_bias"][:ROTATIONS], state["bias_doubt"] = gyro.bias, gyro.bias_doubt
        state["latency"] = gyro.pixel_latency.seconds
        state["fastest_turn"] = math.inf if unrest is None else unrest.whole_rate + _TURN_MARGIN
        state["shake"] = state["shake_speed"] = 0
        if (
            unrest is not None
            and (shake := unrest.vibration / state["one_pixel"][0]) > _LEAST_SHAKE
        ):
            state["shake"], state["shake_speed"] = shake, unrest.rate / state["one_pixel"][0]
            longest = self._workspace[0]["tuning"]["shake_phase"] * unrest.angle / unrest.rate
        return longest

    def stop(self) -> None:
        for name in ("motion", "acceleration", "headings_so_far", "trusts_gyro"):
            self.state[name] = 0


@float_step
def predict_shared(seconds: float, felt: Floats, work: Record) -> None:
    """``felt`` is the gyro's comparison of the last slice with this one, or has no rows."""
    shared, memory = work.shared, work.tuning.shared_acceleration_memory
    kept = math.exp(-seconds / memory)
    for i in range(MOTIONS):
        if i >= ROTATIONS:  # the unit of depth follows the features
            shared.motion[i] *= shared.mean_nearness
            shared.acceleration[i] *= shared.mean_nearness
        boost = shared.acceleration[i] * memory * (1 - kept)
        shift = boost * seconds / 2
        shared.acceleration[i] *= kept
        if len(felt):
            # Only changes of the rate are used, so that the gyro's bias cancels.
            shared.gyro_change[i] = felt[LATER_RATE, i] - felt[EARLIER_RATE, i]
            boost += shared.gyro_change[i]
            shift += felt[TURN, i] - seconds * felt[EARLIER_RATE, i]
            shared.gyro_rate[i] = felt[LATER_RATE, i]
        shared.shift[i], shared.boost[i] = shift, boost
        shared.mean_motion[i] = shared.motion[i] + shift / seconds
        shared.motion[i] += boost
    shared.seconds, shared.trusts_gyro = seconds, len(felt)
    if not len(felt):
        shared.shake = shared.shake_speed = 0


@float_step
def fit_shift(features: Features, pixels: float, rounds: int, work: Record) -> None:
    """To the offsets that the features show, which are expected to be of that size."""
    for i in range(MOTIONS):
        work.shared.shift[i] = 0
    fit_motion(features, pixels, boolean(False), rounds, work.shared.shift, work)


@float_step
def take_shift(boost: float, acceleration: float, work: Record) -> None:
    """The velocity changes by the shift times ``boost``, and the acceleration by that change times
    ``acceleration``."""
    shared = work.shared
    for i in range(MOTIONS):
        shared.mean_motion[i] += shared.shift[i] / shared.seconds
        shared.boost[i] = shared.shift[i] * boost
        shared.acceleration[i] += shared.boost[i] * acceleration
        shared.motion[i] += shared.boost[i]


@float_step
def belief(work: Record) -> float:
    """The share of one slice's word that is taken. Pixels answer a vibration late and weakly, and
    all alike, so that error must be averaged out in time."""
    memory = work.tuning.shake_memory * work.shared.shake
    return 1 - math.exp(-work.shared.seconds / memory) if memory > 0 else 1.0


@float_step
def refit(features: Features, speed: float, work: Record) -> None:
    """To the velocities that the features show."""
    shared = work.shared
    fit_motion(features, speed + 10, boolean(True), int64(2), shared.motion, work)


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
