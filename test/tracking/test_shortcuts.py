"""What makes the tracker quick must not change what it sees."""

import numba
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import Detector
from faharris_ros.screening.segment import Segment
from faharris_ros.tracking.appearance.patch import draw
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.slices import TICK
from faharris_ros.tracking.state import AREA, MIDDLE, SIDE, blank_features, blank_workspace
from faharris_ros.tracking.tracker import FeatureTracker
from faharris_ros.tracking.tuning import Tuning
from support.streams import MS, SIZE, simulated


@numba.njit
def draw_first(count, features, time, patch, workspace):
    draw(0, count, features[0], time, patch, workspace[0])


def exact_picture(u, v, weights):
    """Bilinear shares, blurred by (1 2 1) both ways."""
    inside = (np.minimum(u, v) >= 0) & (np.maximum(u, v) < SIDE - 1)
    across, down = (np.maximum(1 - abs(np.arange(SIDE) - at[inside, None]), 0) for at in (u, v))
    blur = (2 * np.eye(SIDE) + np.eye(SIDE, k=1) + np.eye(SIDE, k=-1)) / 4
    return blur @ (down.T * weights[inside]) @ across @ blur


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.integers(0, 600), st.sampled_from([30, 2000]))
def test_a_picture_in_whole_numbers_is_near_the_exact_one(seed, count, centre):
    random = np.random.default_rng(seed)
    features, workspace = blank_features(1), blank_workspace((2048, 2048), Tuning())
    position, velocity = centre + random.random(2), random.normal(0, 200, 2)
    warp = np.eye(2) + random.normal(0, 0.1, (2, 2))
    features["state"], features["warp"] = [*position, *velocity], warp
    x, y = centre + random.integers(-20, 21, (2, count))
    p, ticks = random.integers(2, size=count), random.integers(-5000, 5000, count)
    workspace["nearby"][0, :count] = x | p << 15 | y << 16 | ticks + 10**6 << 32
    patch = np.zeros(AREA, np.float32)
    draw_first(count, features, (10**6 + 0.5) * TICK, patch, workspace)

    u, v = warp @ (np.stack([x, y]) - position[:, None] - np.outer(velocity, ticks * TICK)) + MIDDLE
    expected = exact_picture(u, v, (2 * p - 1) * np.linalg.det(warp))
    assert np.abs(patch.reshape(SIDE, SIDE) - expected)[2:-2, 2:-2].max() < 0.01  # of an event


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.booleans())
def test_events_that_are_not_alive_are_as_if_they_never_came(seed, has_silence):
    events = simulated(dense=True)
    alive = np.random.default_rng(seed).random(len(events)) < 0.9
    alive &= (events.t > 5 * MS) & ~(has_silence & (abs(events.t - 120 * MS) < 20 * MS))
    is_corner = Detector(*SIZE).process(*events.columns)

    def rows(events, alive, is_corner):
        tracker = FeatureTracker(TrackerParameters())
        reports = tracker.feed(Segment(events, None), alive, np.flatnonzero(is_corner), SIZE)
        return [(each.t, *row) for each in reports for row in each.pixels.tolist()]

    expected = rows(events[alive], None, is_corner[alive])
    assert len(expected) > 100
    assert rows(events, alive, is_corner) == expected
