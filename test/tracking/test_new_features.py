"""Where a feature may start, and what it starts with."""

import numpy as np
import pytest

from faharris_ros.events import Events
from faharris_ros.tracking.feature_set import FeatureSet
from faharris_ros.tracking.motion.flow import usual_camera
from faharris_ros.tracking.new_features import birth, recruiting
from faharris_ros.tracking.slices import TICK, Slices
from faharris_ros.tracking.state import FREE, TENTATIVE, blank_features
from support.steps import (
    TUNING,
    Record,
    interpreted,
    new_feature,
    new_work,
    records,
    square,
    texture,
)
from support.streams import MS, SIZE


def test_events_are_split_at_their_mean_time():
    work, ticks = new_work(), np.random.default_rng(0).integers(1000, 9000, 50)
    work.nearby[:50] = ticks << 32 | np.arange(50)
    later, age, apart = interpreted(birth._split)(50, 10_000.5 * TICK, work)
    is_later = ticks > ticks.mean()
    assert sorted(work.nearby[:later] & 0xFF) == np.flatnonzero(is_later).tolist()
    assert sorted(work.nearby[later:50] & 0xFF) == np.flatnonzero(~is_later).tolist()
    assert age / TICK == pytest.approx(10_000 - ticks.mean())
    assert apart / TICK == pytest.approx(ticks[is_later].mean() - ticks[~is_later].mean())
    work.nearby[:50] = 77 << 32
    assert interpreted(birth._split)(50, 1.0, work)[::2] == (0, 0)


@pytest.mark.parametrize(("spots", "is_one"), [(8, True), (9, False)])
def test_energy_in_a_few_elements_is_a_hot_pixel(spots, is_one):
    work = new_work()
    work.earlier[:], work.later[:], work.later[-spots:] = 2, -1, 3
    assert interpreted(birth._is_one_pixel)(work) == is_one


def test_a_new_feature_moves_to_the_middle_of_what_both_pictures_show():
    work, feature = new_work(), new_feature()
    work.earlier, work.later = texture(1), texture(2)
    interpreted(birth._centre_on_structure)(feature, work)
    weights = work.surroundings * np.maximum(texture(1) * texture(2), 0)
    middle = np.average([work.across, work.down], axis=1, weights=weights)
    assert feature.state[:2] - (120, 90) == pytest.approx(middle, abs=1e-3)


def moving_disc(velocity):
    """Twelve slices of 10 ms. The disc is at (100, 80) at 0.115 s, the middle of the last."""
    tracks, slices = FeatureSet(SIZE, usual_camera(SIZE), 4, TUNING), Slices(SIZE, 0)
    (y, x), clock, before = np.mgrid[55:105, 75:125], slices.clock, None
    clock.quota = clock.longest_silence = 10**9
    for t in range(0, 120 * MS, MS):
        if t % (10 * MS) == 0:
            clock.start, clock.end = t, t + 10 * MS
        dx, dy = np.multiply(velocity, t * 1e-9 - 0.115)
        level = np.round(np.clip(5 - np.hypot(x - 100 - dx, y - 80 - dy), -1, 1) * 2.4)
        fires = level != (level if before is None else before)
        if count := fires.sum():
            events = Events.from_arrays([t] * count, x[fires], y[fires], (level > before)[fires])
            slices.collect(events, np.ones(count, bool), np.empty(0, np.int64), 0)
        before = level
        if t + MS == clock.end:
            slices.close()
    tracks.time = 0.115
    return tracks, slices


def start(tracks, slices, spacing=0.0, least_cornerness=-1.0, place=(101.0, 79.0)):
    return birth.start_feature(
        tracks.features, tracks.templates, 1, *place, slices.events, slices.cell_starts,
        slices.starts, slices.latest, slices.depth, tracks.time, tracks.shared.table,
        birth.SHARED_FLOW if tracks.knows_flow else birth.BLIND, least_cornerness, spacing,
        tracks.workspace,
    )  # fmt: skip


@pytest.mark.parametrize("is_guided", [False, True])
@pytest.mark.parametrize("velocity", [(80, 45), (-50, 100)])
def test_a_new_feature_has_the_velocity_and_the_picture_of_what_moves_there(velocity, is_guided):
    tracks, slices = moving_disc(velocity)
    tracks.knows_flow = is_guided
    tracks.shared.state["motion"][3:5] = np.multiply(velocity, -0.9 / usual_camera(SIZE).fx)
    assert start(tracks, slices)
    feature, template = Record(tracks.features, 1), Record(tracks.templates, 1)
    assert (feature.status, *feature.state[:2]) == (TENTATIVE, 101, 79)
    assert feature.state[2:] == pytest.approx(velocity, abs=12)
    error = TUNING.birth_speed_error * np.hypot(*feature.state[2:])
    assert feature.covariance.diagonal()[2:] == pytest.approx([error**2] * 2)
    uu, uv, vv = template.step_moments[:3]
    assert np.divide([uv, vv], uu) == pytest.approx(
        (feature.state[3] / feature.state[2]) ** np.r_[1, 2]
    )
    if is_guided:
        assert 0.8 < (uu + vv) / TUNING.birth_travel < 1.4  # so many steps of one pixel
    disc = square(template.intensity)[16:18, 14:16].mean()
    assert -2 < disc < -0.8  # its contrast is 4.8 thresholds, and is not learnt at once


def test_no_feature_starts_at_nothing_at_too_weak_a_corner_or_beside_another():
    tracks, slices = moving_disc((80, 45))
    assert not start(tracks, slices, place=(30.0, 30.0))
    assert not start(tracks, slices, 5.0, least_cornerness=0.99)
    assert start(tracks, slices, 5.0)
    place = tracks.features["state"][1, :2].copy()
    assert place == pytest.approx((100, 80), abs=1)
    for status, distance, starts in (
        (TENTATIVE, 4.9, False),
        (TENTATIVE, 5.1, True),
        (FREE, 1, True),
    ):
        tracks.features["status"][3] = status
        tracks.features["state"][3, :2] = place + distance * np.array([0.6, -0.8])
        assert start(tracks, slices, 5.0) == starts


class Recruiting:
    """The choice of places alone: a feature starts wherever ``succeeds`` says."""

    def __init__(self, existing=(), succeeds=True):
        self.features, self.work, self.tries = records(blank_features(40)), new_work(), []
        for feature, place in zip(self.features, existing, strict=False):
            feature.status, feature.state[:2] = TENTATIVE, place
        self.succeeds, self.recruiter = succeeds, recruiting.Recruiter(SIZE, 10.0)
        self.table = FeatureSet(SIZE, usual_camera(SIZE), 1, TUNING).shared.table

    def start(self, features, _templates, slot, x, y, *others):
        assert features[slot].status == FREE
        self.tries.append((x, y, *others[-3:-1]))
        features[slot].status, features[slot].state[:2] = TENTATIVE * self.succeeds, (x, y)
        return self.succeeds

    def __call__(self, corners, wanted, events=(), travel=0.0):
        """Returns the places that were tried."""
        corners, events = (np.array([x | y << 16 for x, y in xy], int) for xy in (corners, events))
        self.tries, alive = [], sum(each.status != FREE for each in self.features)
        retry_at, search = self.recruiter._search
        alive, _, _ = interpreted(recruiting._recruit, start_feature=self.start)(
            self.features, None, events[None], None, None, 0, 1, 0.0, self.table, True, False,
            corners, len(corners), len(events), alive, 0, wanted, travel, retry_at,
            [Record(search)], [self.work],
        )  # fmt: skip
        assert alive == sum(each.status != FREE for each in self.features)
        return [each[:2] for each in self.tries]


@pytest.mark.parametrize("seed", range(3))
def test_the_loneliest_corner_goes_first_and_the_edge_counts_as_a_neighbour(seed):
    random = np.random.default_rng(seed)
    taken, corners = random.uniform(0, 180, (9, 2)), random.integers(0, SIZE, (40, 2))
    tried = Recruiting(taken)(corners, wanted=21)
    margin = np.minimum(corners - 6, np.subtract(SIZE, 7) - corners).min(axis=1)
    assert len(tried) == 12
    for place in tried:
        nearest = np.linalg.norm(corners[:, None] - taken, axis=2).min(axis=1)
        room = np.minimum(nearest, 10 + margin) * (margin >= 0)
        assert room[(corners == place).all(axis=1)] == pytest.approx([room.max()])
        taken = np.vstack([taken, place])


def test_a_place_must_be_clear_of_the_edge_and_of_other_features():
    barred = (5, 50), (50, 5), (234, 50), (50, 174), (106, 107)
    free = (6, 90), (90, 6), (233, 90), (90, 173), (94, 92)
    assert sorted(Recruiting([(100, 100)])(barred + free, wanted=30)) == sorted(free)


@pytest.mark.parametrize(
    ("velocity", "bounds"),
    [((40, -80), (6, 26, 223, 173)), ((-400, 400), (46, 6, 233, 133))],
)
def test_while_features_are_plenty_none_starts_that_would_soon_leave(velocity, bounds):
    def is_tried(place, alive):
        recruit = Recruiting([(0, 0)] * alive)
        recruit.work.shared.motion[3:5] = np.divide(velocity, -usual_camera(SIZE).fx)
        return bool(recruit([place], wanted=alive + 1))

    for alive, (left, top, right, bottom) in ((4, bounds), (3, (6, 6, 233, 173))):
        for by in (1, -1):
            places = (left + by, 90), (120, top + by), (right - by, 90), (120, bottom - by)
            assert [is_tried(place, alive) for place in places] == [by > 0] * 4


def test_failures_are_limited_and_their_places_rest_for_some_slices():
    grid = [(x, y) for x in range(30, 200, 20) for y in (40, 90)]
    assert [len(Recruiting(succeeds=False)(grid, wanted)) for wanted in (7, 8, 24)] == [4, 5, 7]
    recruit = Recruiting(succeeds=False)
    assert [len(recruit([(50, 70)], 9)) for _ in range(5)] == [1, 0, 0, 1, 0]
    assert (recruit([(51, 71)], 9), recruit([(50, 72)], 9)) == ([], [(50, 72)])


@pytest.mark.parametrize(("alive", "takes_weak"), [(36, True), (37, False)])
def test_plain_events_are_tried_after_the_corners_unless_nearly_all_are_there(alive, takes_weak):
    recruit = Recruiting([(9, 9)] * alive)
    recruit([(50, 50)], wanted=40, events=[(90, 90)])
    assert recruit.tries == [(50, 50, -1, 9), (90, 90, TUNING.weak_cornerness, 9)][: 1 + takes_weak]


def test_few_features_may_stand_ever_closer_as_the_camera_moves_on():
    for travel, closest in ((0, 10), (1.6, 7), (3, 4), (99, 4)):
        assert not Recruiting([(100, 100)])([(100, 99 + closest)], 9, travel=travel)
        assert Recruiting([(100, 100)])([(100, 100 + closest)], 9, travel=travel)
