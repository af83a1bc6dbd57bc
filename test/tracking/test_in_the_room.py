import tracemalloc

import numpy as np
import pytest

from faharris_ros.detection.branches import Saving
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.evaluation.sample import cut
from faharris_ros.evaluation.tracks.search import Trial, cost, search
from faharris_ros.imu import ImuReadings
from faharris_ros.pipeline import Pipeline
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.tuning import Tuning
from support.rooms import ROOM, room_events, room_imu, room_score, room_tracker
from support.streams import MS, cut_at, shifted


def test_tracks_are_exact_plenty_and_soon_ready():
    score = room_score(room_tracker(room_imu()).process(*room_events().columns))
    assert score.fit < 0.25
    assert score.outliers < 4
    assert score.live > 90
    assert score.ready < 0.7


def test_the_model_of_hysteresis_takes_out_the_lag():
    trial = Trial.of(ROOM, room_events(), 0, DetectorParameters())
    assert trial.score(Tuning()).error < 0.85 * trial.score(Tuning(hysteresis=0)).error


def test_without_any_corners_weaker_points_are_taken():
    reports = room_tracker(harris_threshold=1000).process(*room_events().columns)
    assert room_score(reports).live > 60


def test_less_effort_ends_only_the_youngest_tracks():
    pipeline, events = Pipeline(ROOM.size, DetectorParameters(), TrackerParameters()), room_events()
    before = pipeline.feed(events[events.t < 1500 * MS]).reports[-1]
    pipeline.tracker.set_effort(0.4)
    after = pipeline.feed(events[(events.t >= 1500 * MS) & (events.t < 1620 * MS)]).reports[-1]
    assert len(before.ids) > 90
    assert 35 <= len(after.ids) <= 40
    assert np.isin(after.ids, before.ids).mean() > 0.8
    pipeline.tracker.set_effort(1)
    assert len(pipeline.feed(events[events.t >= 1620 * MS]).reports[-1].ids) > 90


@pytest.mark.parametrize(
    ("saving", "least", "most"),
    [(Saving.SECOND_DETECTOR, 1, 1), (Saving.MOST_CORNERS, 0.1, 0.15), (Saving.ALL_CORNERS, 0, 0)],
)
def test_tracks_go_on_while_corners_are_saved_on(saving, least, most):
    pipeline, plain = (
        Pipeline(ROOM.size, DetectorParameters(), tracking)
        for tracking in (TrackerParameters(), None)
    )
    events = room_events()
    parts = cut_at(events, events.t.searchsorted([1200 * MS, 1700 * MS, 2200 * MS]))
    outputs = []
    for part, now in zip(parts, (Saving.NOTHING, saving, *[Saving.NOTHING] * 2), strict=True):
        pipeline.save(now)
        outputs.append(pipeline.feed(part))
    _, during, _, last = (
        [*map(set, (ours.corners, plain.feed(part).corners))]
        for ours, part in zip(outputs, parts, strict=True)
    )
    assert during[0] <= during[1]
    assert least <= len(during[0]) / len(during[1]) <= most
    assert len(last[0] & last[1]) > 0.9 * len(last[0] | last[1])
    before, after = outputs[0].reports[-1].ids, outputs[1].reports[-1].ids
    assert len(after) > 85
    assert np.isin(before, after).mean() > 0.5


def test_memory_stays_flat():
    tracker, sizes, imu = room_tracker(), [], room_imu()[:2400]
    tracemalloc.start()
    for start in range(0, 6 * 2400 * MS, 2400 * MS):
        tracker.add_imu(ImuReadings(imu.t + start, imu.acceleration, imu.angular_velocity))
        for events in cut(room_events()):
            tracker.process(*shifted(events, start).columns)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[1] < 150_000


def test_the_search_improves_on_poor_constants():
    events = room_events()
    trials = [Trial.of(ROOM, events[events.t < 1700 * MS], 0, DetectorParameters())]
    poor = Tuning(hysteresis=0.4)
    assert cost(trials, search(trials, poor, rounds=1, pairs=4)) < cost(trials, poor)
