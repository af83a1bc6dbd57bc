"""Collecting events into slices, and finding those near a point."""

import numpy as np
import pytest

from faharris_ros.events import Events
from faharris_ros.tracking import slices as module
from faharris_ros.tracking.slices import CELL, Slices
from faharris_ros.tracking.state import KEPT, NEARBY, VECTOR
from support.steps import interpreted, new_work
from support.streams import EPOCH, MS

SIZE, NO_CORNERS = (50, 37), np.empty(0, np.int64)


def scattered(count, seed=0):
    random = np.random.default_rng(seed)
    t = EPOCH + 7 * MS + np.arange(count) * 3000
    return Events.from_arrays(t, *(random.integers(0, side, count) for side in (*SIZE, 2)))


def opened(end=99 * MS, quota=4096, longest_silence=9 * MS):
    slices = Slices(SIZE, EPOCH)
    clock = slices.clock
    clock.start, clock.end, clock.quota, clock.longest_silence = MS, end, quota, longest_silence
    return slices


def unpack(packed):
    return sorted((v >> 32, v & 0x7FFF, v >> 16 & 0x7FFF, v >> 15 & 1) for v in packed.tolist())


def rows(events):
    ticks = np.maximum(events.t - EPOCH, MS) // 1024
    return sorted(zip(*(each.tolist() for each in (ticks, *events.columns[1:])), strict=True))


@pytest.mark.parametrize("first", [0, 1, 300, 555])
def test_a_slice_holds_the_events_that_are_alive_by_cell_and_their_corners(first):
    events, slices, random = scattered(900), opened(), np.random.default_rng(first)
    events.t[700] = EPOCH  # before the slice's start
    alive, corners = random.random(900) < 0.8, np.union1d(np.arange(0, 900, 7), [first])
    alive[[first, -2, -1]] = True, True, False
    assert slices.collect(events, alive, corners, first) == 900
    assert slices.clock.newest == events.t[-2] - EPOCH
    alive[:first] = False
    kept, corners = events[alive], events[corners[alive[corners]]]
    assert slices.close() == (len(kept), len(corners))
    assert [row[1:] for row in unpack(slices.corners[: len(corners)])] == sorted(
        row[1:] for row in rows(corners)
    )
    starts, counts = slices.cell_starts[slices.latest], []
    for row, column in np.ndindex(len(starts), starts.shape[1] - 1):
        cell = slices.events[slices.latest, starts[row, column] : starts[row, column + 1]]
        assert unpack(cell) == rows(kept[(kept.y // CELL == row) & (kept.x // CELL == column)])
        counts.append(len(cell))
    assert (sum(counts), slices.crowding()) == (len(kept), sorted(counts)[-6])


@pytest.mark.parametrize(
    ("limits", "silence", "count"),
    [
        ({"end": 7 * MS + 900_000}, 0, 300),
        ({"end": 7 * MS + 900_001}, 0, 301),
        ({"quota": 333}, 0, 333),
        ({}, 9 * MS - 3000, 600),
        ({}, 9 * MS - 2999, 400),
    ],
)
def test_a_slice_ends_at_its_time_its_quota_or_a_silence(limits, silence, count):
    events, slices = scattered(600), opened(**limits)
    events.t[400:] += silence
    assert slices.collect(events, np.ones(600, bool), np.arange(600), 0) == count
    assert slices.close() == (count, count)


def test_the_ring_keeps_the_latest_slices_and_their_starts():
    slices = opened()
    for number in range(1, KEPT + 4):
        slices.clock.start = number * MS
        assert slices.close() == (0, 0)
        assert (slices.latest, slices.depth) == (number % KEPT, min(number, KEPT))
        assert slices.starts[slices.latest] == pytest.approx(number / 1000)


def copy_vector(source, first, target, place):
    target[place : place + VECTOR] = source[first : first + VECTOR]


@pytest.mark.parametrize("before", [0, 37, NEARBY - 5])
def test_gathering_appends_all_that_lie_in_a_disc_and_few_others(before):
    events, slices, work = scattered(3000), opened(), new_work()
    slices.collect(events, np.ones(3000, bool), NO_CORNERS, 0)
    slices.close()
    latest = slices.events[slices.latest], slices.cell_starts[slices.latest]
    gather = interpreted(module.gather, _copy_vector=copy_vector)
    for x, y, radius in np.random.default_rng(0).uniform((0, 0, 5), (*SIZE, 16), (25, 3)):
        count = gather(*latest, x, y, radius, before, work)
        found, distance = unpack(work.nearby[before:count]), np.hypot(events.x - x, events.y - y)
        assert len(set(found)) == len(found)
        assert count == NEARBY or set(found) >= set(rows(events[distance < radius - 1]))
        assert set(found) <= set(rows(events[distance < radius + (CELL - 1) * 2**0.5]))
        assert before < count <= NEARBY
