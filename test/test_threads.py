"""A second thread is refused while the first is held, for certain, in the middle of a call."""

import copy
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from faharris_ros import Detector, FaHarrisError, InputError, Tracker
from faharris_ros.imu import ImuReadings
from faharris_ros.screening.counts import Counts
from support.streams import SECOND, SIZE, simulated
from support.tracks import comparable

FIRST, SECOND_HALF = simulated()[:20_000], simulated()[20_000:]
CALLS = {
    "process": lambda each: each.process(*FIRST.columns),
    "reset": lambda each: each.reset(),
    "update": lambda each: each.update(method="eharris"),
    "scores": lambda each: each.scores,
    "add_imu": lambda each: each.add_imu(ImuReadings(np.arange(2), *np.zeros((2, 2, 3)))),
    "add_gyro": lambda each: each.add_gyro([0], [(0, 0, 0)]),
    "add_points": lambda each: each.add_points(SECOND, [(50, 50)]),
    "scene": lambda each: each.scene(),
    "note_loss": lambda each: each.note_loss(),
    "idle_until": lambda each: each.idle_until(SECOND),
}
HARMLESS = {"counts", "parameters", "gyro_state", "dropped_imu_readings"}  # to read
HARMLESS |= {"is_blind", "pixel_latency"}


class HeldTimes:
    def __init__(self, t):
        self.t, self.is_reached, self.may_go = t, threading.Event(), threading.Event()

    def __array__(self, *_, **__):
        self.is_reached.set()
        self.may_go.wait()
        return self.t


@pytest.mark.parametrize(("kind", "plain"), [(Detector, list), (Tracker, comparable)])
def test_every_call_of_a_second_thread_is_refused_and_changes_nothing(kind, plain):
    shared, alone, times = kind(*SIZE), kind(*SIZE), HeldTimes(SECOND_HALF.t)
    for each in (shared, alone):
        each.process(*FIRST.columns)
    public = {name for name in dir(kind) if not name.startswith("_")}
    calls = [*(CALLS[name] for name in public - HARMLESS), copy.copy, pickle.dumps]
    if kind is Detector:
        calls.append(lambda each: setattr(each, "counts", Counts()))
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(shared.process, times, *SECOND_HALF.columns[1:])
        try:
            assert times.is_reached.wait(600)
            for call in calls:
                with pytest.raises(FaHarrisError, match="another thread"):
                    call(shared)
            assert shared.counts.events == len(FIRST)
        finally:
            times.may_go.set()
    assert plain(result.result()) == plain(alone.process(*SECOND_HALF.columns))
    assert shared.counts == alone.counts


@pytest.mark.parametrize("kind", [Detector, Tracker])
def test_a_call_that_fails_leaves_it_free(kind):
    subject = kind(*SIZE)
    with pytest.raises(InputError):
        subject.process([0.5], [1], [1], [1])
    subject.process(*FIRST.columns)
    assert subject.counts.events == len(FIRST)
