"""A pickled or copied detector, tracker or recording goes on exactly as the original does."""

import copy
import ctypes
import gc
import itertools
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple
from enum import Enum
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import Detector, InputError, Tracker, library, open_recording
from faharris_ros.detection.batch import blank_batch
from faharris_ros.detection.parameters import METHODS, DetectorParameters
from faharris_ros.detection.rules import rules_of
from faharris_ros.simulation.catalogue import open_simulation
from faharris_ros.tracking.gyro.states import GyroState
from support import files
from support.rooms import ROOM, room_events, room_imu, room_tracker
from support.streams import EPOCH, MS, SECOND, SIZE, in_packets, joined, shifted, simulated


def pickled(original, protocol=None):
    return pickle.loads(pickle.dumps(original, protocol))


def out_of_band(original, carry):
    buffers = []
    data = pickle.dumps(original, 5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[carry(each.raw()) for each in buffers])


CLONES = [
    copy.copy,
    copy.deepcopy,
    partial(out_of_band, carry=bytes),  # read-only
    partial(out_of_band, carry=memoryview),  # the original's own memory
    *(partial(pickled, protocol=number) for number in range(pickle.HIGHEST_PROTOCOL + 1)),
]
FILTERS = [
    {},
    {"hot_pixel_rate": 30, "background_window": 0.01},
    {"adaptive_filters": True, "corner_support": 0.03},
]


@cache
def eventful():
    """A pause at event 8,000, and a restart at 16,000."""
    events = simulated(hot_pixels=5)
    return joined(events[:8000], shifted(events[8000:16_000], SECOND), events[1000:12_000])


def outcome(subject, packets):
    """All that a caller can see of it, as bytes."""
    seen = [subject.scores] if isinstance(subject, Detector) else []
    for packet in packets:
        result = subject.process(*packet.columns)
        is_mask = isinstance(result, np.ndarray)
        seen += [result, subject.scores] if is_mask else itertools.chain(*result)
    return [np.asarray(each).tobytes() for each in seen], astuple(subject.counts)


@pytest.mark.parametrize("filters", FILTERS, ids=["plain", "fixed", "adaptive"])
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=5)
@given(
    st.sampled_from(CLONES), st.sampled_from([0, 8010, 16_010]) | st.integers(0, 20_000)
)  # the first two jumps are still undecided
def test_a_detector_at_any_cut(method, filters, clone, cut):
    events, original = eventful(), Detector(*SIZE, method=method, **filters)
    for packet in in_packets(events[:cut], 3000):
        original.process(*packet.columns)
    copied, rest = clone(original), in_packets(events[cut:], 3000)
    assert outcome(original, rest) == outcome(copied, rest)
    assert original.counts.corners > 10


@cache
def walk():
    """Through a gap, with the gyro in use from before it."""
    events = room_events()
    return events[(events.t < 1500 * MS) | ((events.t > 1540 * MS) & (events.t < 1700 * MS))]


def tracker_at(cut):
    tracker = room_tracker(room_imu())
    tracker.add_points(1490 * MS, [(100, 80)])
    tracker.process(*walk()[:cut].columns)
    return tracker


@pytest.mark.parametrize("number", range(len(CLONES)))
def test_a_tracker_with_a_gyro_and_a_waiting_point(number):
    gap = int(walk().t.searchsorted(1500 * MS))
    cut = [gap + 10, gap - 5000, 0, gap, 5000][number % 5]
    original, rest = tracker_at(cut), [walk()[cut:]]
    copied = CLONES[number](original)
    assert outcome(original, rest) == outcome(copied, rest)
    assert GyroState(copied.gyro_state) is GyroState.IN_USE
    assert len(copied.idle_until(2 * SECOND)) == len(original.idle_until(2 * SECOND))


@pytest.mark.parametrize("clone", CLONES)
def test_a_copy_has_its_own_account_of_the_gyros_stamps(clone):
    def add(tracker, *stamps):
        tracker.add_gyro(np.array(stamps) * MS, np.zeros((len(stamps), 3)))

    original = Tracker(*SIZE)
    add(original, 1, 2, 3, 3_600_000)
    copied = clone(original)
    add(original, 5, 6, 7)
    assert (original.dropped_imu_readings, copied.dropped_imu_readings) == (1, 0)
    add(copied, 5, 6, 7)
    assert copied.dropped_imu_readings == 1


def used():
    detector = Detector(640, 480, adaptive_filters=True, corner_support=0.03, hot_pixel_rate=30)
    detector.process(*walk()[:-50_000].columns)
    return detector, tracker_at(-50_000)


def test_in_another_process_and_from_read_only_memory_maps(tmp_path):
    joblib = pytest.importorskip("joblib")
    subjects, rest = used(), [walk()[-50_000:]]
    joblib.dump((subjects, rest), tmp_path / "state")
    script = """
import joblib, sys
from test_copies import outcome
subjects, rest = joblib.load(sys.argv[1], mmap_mode="r")
joblib.dump([outcome(each, rest) for each in subjects], sys.argv[1] + ".out")
"""
    command = [sys.executable, "-c", script, tmp_path / "state"]
    subprocess.run(command, cwd=os.path.dirname(__file__), check=True)
    assert joblib.load(tmp_path / "state.out") == [outcome(each, rest) for each in subjects]


def parts_of(subject):
    found, waiting = {}, list(vars(subject).values())
    while waiting:
        part = waiting.pop()
        if id(part) not in found and not (callable(part) or isinstance(part, Enum)):
            found[id(part)] = part
            waiting += gc.get_referents(part)
    return found.values()


def test_no_part_of_the_state_is_a_view_of_another_which_a_copy_would_tear_apart():
    views = np.void, memoryview, ctypes.Structure, ctypes.Array
    for subject in used():
        arrays = [part for part in parts_of(subject) if isinstance(part, np.ndarray)]
        assert len(arrays) > 20
        assert not any(isinstance(part, views) for part in parts_of(subject))
        assert not any(np.shares_memory(*pair) for pair in itertools.combinations(arrays, 2))


def test_a_copys_arrays_start_on_cache_lines():
    arrays = [part for part in parts_of(pickled(tracker_at(5000))) if isinstance(part, np.ndarray)]
    assert {array.ctypes.data % 64 for array in arrays if array.size} == {0}


def test_the_state_has_one_layout_on_all_processors():
    script = f"""
from {blank_batch.__module__} import blank_batch
from {rules_of.__module__} import DetectorParameters, rules_of
print(blank_batch(rules_of(DetectorParameters())).dtype)
"""
    layouts = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"NUMBA_CPU_FEATURES": features}
        )
        for features in ("", "+avx512bw")
    }
    assert layouts == {f"{blank_batch(rules_of(DetectorParameters())).dtype}\n".encode()}


def test_threads_may_copy_one_original_at_once():
    with ThreadPoolExecutor(4) as pool:
        copies = list(pool.map(copy.copy, [Tracker(*SIZE)] * 8))
    assert len({id(each.counts) for each in copies}) == 8


def test_the_state_of_another_version_is_refused(monkeypatch):
    data = pickle.dumps(Detector(*SIZE))
    monkeypatch.setattr(library, "__version__", "9.9")
    with pytest.raises(InputError, match=r"pickled by faharris_ros .*, not 9\.9"):
        pickle.loads(data)


EVENTS = simulated()[:600]
T, X, Y, P = files.integer_columns(EVENTS)
PACKETS = in_packets(shifted(EVENTS, EPOCH), 100)
WRITERS = {
    "a.txt": lambda path: files.write_text(path, EVENTS),
    "a.npy": lambda path: np.save(path, np.c_[T / 1e6, X, Y, P]),
    "a.npz": lambda path: np.savez(path, t=T, x=X, y=Y, p=P),
    "a.h5": lambda path: files.write_hdf5(path, {"events": np.c_[T, X, Y, P]}),
    "a.mat": lambda path: pytest.importorskip("scipy.io").savemat(
        path, {"t": T, "x": X, "y": Y, "p": P}
    ),
    "a.aedat": lambda path: files.write_aedat2(path, files.davis_addresses(EVENTS), T, ""),
    "a.aedat4": lambda path: files.write_aedat4(path, PACKETS),
    "a.raw": lambda path: files.write_prophesee(path, EVENTS, "EVT3"),
    "a.bag": lambda path: files.write_bag(path, PACKETS),
    "sqlite": lambda path: files.write_bag(path, PACKETS),
    "mcap": lambda path: files.write_bag(path, PACKETS, storage="MCAP"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_recording_before_during_and_after_use(tmp_path, name):
    WRITERS[name](tmp_path / name)
    original = open_recording(tmp_path / name, size=(346, 260))
    copies = [clone(original) for clone in CLONES]
    next(unfinished := iter(original))
    copies += [clone(original) for clone in CLONES]
    events = original.read_all()
    list(unfinished), list(original.imu()), list(original.frames()), original.camera()
    copies += [clone(original) for clone in CLONES]
    assert len(events) == len(EVENTS)
    for copied in copies:
        assert (copied.read_all(), copied.size) == (events, (346, 260))
        assert set(copied.notes) == set(original.notes)
        assert copied.notes is not original.notes


def test_a_recording_keeps_its_files_in_another_working_folder(tmp_path, monkeypatch):
    for name, count in (("here", 600), ("there", 300)):
        (tmp_path / name).mkdir()
        files.write_text(tmp_path / name / "a.txt", EVENTS[:count])
        (tmp_path / name / "calib.txt").write_text(f"{count} {count} 120 90 0 0 0 0 0")
    monkeypatch.chdir(tmp_path / "here")
    data = pickle.dumps(open_recording("a.txt", calibration="calib.txt"))
    monkeypatch.chdir(tmp_path / "there")
    copied = pickle.loads(data)
    assert (len(copied.read_all()), copied.camera().fx) == (600, 600)


def test_a_simulation_is_a_recording_too():
    for original in (ROOM, open_simulation("shapes")):
        assert next(iter(pickled(original))) == next(iter(original))
