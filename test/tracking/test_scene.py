"""The picture of the scene, and the tracks that go with it."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import Tracker
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.pipeline import Pipeline
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.report import TrackReport
from faharris_ros.tracking.scene.painting import paint
from faharris_ros.tracking.scene.patches import Patches
from faharris_ros.tracking.scene.scene import GREY
from faharris_ros.tracking.state import AREA, MIDDLE, SIDE
from support.rooms import ROOM, room_events, room_imu, room_tracker, true_pixels
from support.streams import MS, SECOND, SIZE, cut_at, joined, shifted, simulated
from support.tracks import comparable, reports_of


@functools.cache
def room_scenes():
    """After 2.0 and 2.1 s, and the reports up to then."""
    tracker, events = room_tracker(room_imu()), room_events()
    scenes, reports = [], []
    for part in cut_at(events, events.t.searchsorted([2000 * MS, 2100 * MS]))[:2]:
        reports += tracker.process(*part.columns)
        scenes.append(tracker.scene())
    return scenes, reports


def detail(image):
    return image[1:-1, 1:-1] * 4.0 - sum(
        image[1 + down :, 1 + across :][:178, :238].astype(float)
        for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0))
    )


def test_the_scene_looks_like_the_room_and_is_not_shifted():
    cv2 = pytest.importorskip("cv2")
    scene = room_scenes()[0][1]
    truth = cv2.GaussianBlur(np.log(ROOM.sequence.render(scene.t / SECOND)), (0, 0), 1.2)
    likeness = {
        shift: np.corrcoef(
            detail(scene.image).ravel(), detail(np.roll(truth, shift, (0, 1))).ravel()
        )[0, 1]
        for shift in ((0, 0), (0, 1), (1, 0), (0, -1), (-1, 0))
    }
    assert (scene.image.dtype, scene.image.shape) == (np.uint8, (180, 240))
    assert likeness[0, 0] == max(likeness.values()) > 0.6


def test_a_point_keeps_its_brightness_and_its_track():
    (first, second), _ = room_scenes()
    _, early, late = np.intersect1d(first.ids, second.ids, return_indices=True)
    expected = true_pixels(first.t, first.pixels[early], second.t)
    assert 0 <= 2100 * MS - second.t < 40 * MS
    assert np.median(np.hypot(*(expected - second.pixels[late]).T)) < 0.3
    greys = [
        scene.image[tuple(np.rint(scene.pixels[rows]).astype(int).T[::-1])].astype(int)
        for scene, rows in ((first, early), (second, late))
    ]
    assert np.median(np.abs(greys[0] - greys[1])) < 0.3 * greys[0].std()


def test_looking_changes_no_track():
    events = room_events()
    unwatched = room_tracker(room_imu()).process(*events[events.t < 2100 * MS].columns)
    assert comparable(room_scenes()[1]) == comparable(unwatched)


def test_without_events_the_scene_is_grey():
    tracker = Tracker(*SIZE)
    fresh = tracker.scene()
    tracker.process(*simulated().columns)
    assert len(tracker.scene().ids) > 0
    tracker.reset()
    for scene in fresh, tracker.scene():
        assert (scene.t, scene.ids.shape, scene.pixels.shape) == (0, (0,), (0, 2))
        assert np.array_equal(scene.image, np.full(SIZE[::-1], GREY))


@functools.cache
def halting_events():
    events = simulated(dense=True, seconds=0.6)
    return joined(events[events.t < 300 * MS], shifted(events[events.t >= 300 * MS], 400 * MS))


def scenes_of_reports(packets):
    pipeline = Pipeline(SIZE, DetectorParameters(), TrackerParameters(), only_tracks=True)
    pipeline.tracker.keeps_scenes = True
    return [
        (report, pipeline.tracker.scene_of(report))
        for packet in packets
        for report in pipeline.feed(packet).reports
    ]


@settings(max_examples=3)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_each_report_has_its_scene_however_the_packets_are_cut(shares):
    events = halting_events()
    whole = scenes_of_reports([events])
    pieces = scenes_of_reports(cut_at(events, sorted(int(each * len(events)) for each in shares)))
    assert comparable(report for report, _ in whole) == comparable(reports_of([events]))
    for (report, scene), (_, other) in zip(whole, pieces, strict=True):
        assert (scene.t, *scene.ids, *scene.pixels.flat) == (
            report.t, *report.ids, *report.pixels.flat,
        )  # fmt: skip
        assert np.array_equal(scene.image, other.image)
        assert (scene.image.std() > 0) == (len(report.ids) > 0)


def test_a_stop_has_the_same_scene_whether_it_is_reported_during_it_or_afterwards():
    events = halting_events()
    later = {report.t: scene for report, scene in scenes_of_reports([events])}
    pipeline = Pipeline(SIZE, DetectorParameters(), TrackerParameters(), only_tracks=True)
    old = pipeline.feed(events[events.t < 300 * MS]).reports[-1]
    with pytest.raises(LookupError, match="keeps_scenes"):
        pipeline.tracker.scene_of(old)
    pipeline.tracker.keeps_scenes = True
    scene = pipeline.tracker.scene_of(pipeline.tracker.idle_until(600 * MS)[-1])
    assert np.corrcoef(scene.image.ravel(), later[scene.t].image.ravel())[0, 1] > 0.95


def one_spot(centre, warp, size=(64, 48)):
    """A patch with a bright spot 4 elements to the right of its middle."""
    down, across = np.divmod(np.arange(AREA), SIDE)
    spot = -3 * np.exp(-((across - MIDDLE - 4) ** 2 + (down - MIDDLE) ** 2) / 6)
    ids, one = np.array([7]), np.ones(1)
    patches = Patches(ids, np.float32([spot]), np.array([warp], float), np.zeros((1, 2)), one, one)
    return paint(TrackReport(5, ids, np.array([centre], float), np.zeros((1, 2))), patches, size)


@pytest.mark.parametrize(
    ("warp", "expected"),
    [([[1, 0], [0, 1]], (34, 20)), ([[0, 1], [-1, 0]], (30, 24)), ([[0.5, 0], [0, 0.5]], (38, 20))],
)
def test_a_patch_is_turned_and_scaled_by_its_warp(warp, expected):
    image = one_spot((30, 20), warp).image
    assert np.argwhere(image == image.max()).mean(axis=0)[::-1] == pytest.approx(expected, abs=0.3)


@given(
    st.tuples(*[st.floats(-30, 90) | st.floats()] * 2),
    st.lists(st.floats(-3, 3) | st.floats(), min_size=4, max_size=4),
    st.tuples(*[st.integers(1, 70)] * 2),
)
def test_any_place_and_warp_can_be_painted(centre, warp, size):
    image = one_spot(centre, np.reshape(warp, (2, 2)), size).image
    assert image.shape == size[::-1]
    assert image.min() > 0  # which is what a NaN would become
