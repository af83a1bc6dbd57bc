import json
from dataclasses import replace

import numpy as np
import pytest

from faharris_ros import ParameterError
from faharris_ros.cli.main import main
from faharris_ros.evaluation import suites
from faharris_ros.evaluation.tracks.rooms import score_reports
from faharris_ros.simulation.catalogue import open_simulation
from faharris_ros.simulation.room.catalogue import ROBOT_SEQUENCES
from faharris_ros.simulation.room.hardships import Cover, Drive
from faharris_ros.simulation.room.recording import Room
from faharris_ros.simulation.room.sequence import GRAVITY, IMU_RATE, Imu, Sensor, grid
from faharris_ros.tracking.report import TrackReport
from support.streams import SECOND

WALKER, FORWARD, VIBRATION, COVERED = ROBOT_SEQUENCES.values()
PIXELS = grid(np.arange(2.0, 240, 5), np.arange(2.0, 180, 5)).reshape(-1, 2)


def reports_of(times, pixels_at):
    reports = []
    for t in times:
        pixels = pixels_at(t)
        reports.append(TrackReport(round(t * SECOND), np.arange(len(pixels)), pixels, 0 * pixels))
    return reports


@pytest.mark.parametrize("name", ROBOT_SEQUENCES)
def test_the_imu_integrates_to_the_poses(name):
    sequence = open_simulation(f"room-{name}").sequence
    truth = replace(sequence, duration=5, imu=Imu(*[0] * 6)).inertial()
    gyro, accel, rotations, places = (
        truth[key][3500:4500] for key in ("gyro", "accel", "rotations", "positions")
    )
    turned = [rotations[0]]
    for turn in (gyro[1:] + gyro[:-1]) / 2 / IMU_RATE:
        skew = np.cross(np.eye(3), turn)
        turned.append(turned[-1] @ (np.eye(3) + skew + skew @ skew / 2))
    assert np.abs(turned - rotations).max() < 2e-4  # 0.04 px
    pull = np.einsum("nij,nj->ni", turned, accel) - (0, 0, GRAVITY)
    steps = places[1] - places[0] + pull[1:-1].cumsum(0) / IMU_RATE**2
    assert np.abs(places[1] + steps.cumsum(0) - places[2:]).max() < 1e-3


@pytest.mark.slow
def test_the_walkers_truth_is_where_it_changes_the_image():
    columns, rows = PIXELS.T.astype(int)
    empty = replace(WALKER, walker=None)
    for t in (2.4, 4.1, 9.5):
        is_changed = np.abs(WALKER.render(t) - empty.render(t))[rows, columns] > 1e-4
        on_walker = WALKER.on_walker(t, PIXELS)
        assert is_changed[on_walker].mean() > 0.99
        assert is_changed[~on_walker].mean() < 0.06  # the lens blurs its outline


def test_the_walker_enters_and_then_fills_a_third_of_the_image_on_either_side():
    assert not WALKER.on_walker(1.0, PIXELS).any()
    seen = [PIXELS[WALKER.on_walker(t, PIXELS), 0] for t in np.arange(3, 12, 0.5)]
    assert np.mean([len(each) for each in seen]) / len(PIXELS) == pytest.approx(1 / 3, abs=0.05)
    middles = [each.mean() for each in seen]
    assert min(middles) < 80 < 160 < max(middles)


def test_the_drive_goes_ahead_at_a_changing_speed_past_near_and_far_things():
    times = np.arange(2, 12, 0.25)
    (rotations, places), (_, later) = FORWARD.pose(times), FORWARD.pose(times + 0.01)
    aside, _, ahead = np.einsum("nji,nj->in", rotations, later - places) / 0.01
    assert ahead.max() > 3 * ahead.min() > 3 * np.abs(aside).max()
    speeds = [np.percentile(np.hypot(*FORWARD.flow(t, PIXELS).T), (2, 98)) for t in times]
    assert np.median([near / far for far, near in speeds]) > 15


def test_true_tracks_fit_on_a_fast_drive():
    fast = replace(FORWARD, duration=4, drive=Drive(speed=4))
    points = fast.point_at(2.9, PIXELS[::20])
    reports = reports_of(np.arange(20, 30) / 10, lambda t: fast.project(t, points))
    assert score_reports(fast, reports).fit < 1e-6


def test_a_drive_through_the_halls_end_is_refused():
    with pytest.raises(ParameterError, match="hall's end"):
        replace(FORWARD, duration=30)


def test_the_image_vibrates_by_the_amplitude_at_the_frequency():
    times, steady = 2 + np.arange(1000) / 1000, replace(VIBRATION, vibration=None)
    centre = np.tile(steady.calibration[2:4], (1000, 1))
    shifts = VIBRATION.project(times, steady.point_at(times, centre)) - centre
    spectrum = np.abs(np.fft.rfft(shifts[:, 1])) / 500
    assert (spectrum.argmax(), spectrum.max()) == pytest.approx((57, 1), abs=0.01)


@pytest.mark.parametrize("noise_rate", [0, 2])
@pytest.mark.slow
def test_a_covered_lens_gives_two_flashes_and_only_noise_between(noise_rate):
    cover = Cover(start=0.1, length=1.0, slide=0.01, noise_rate=noise_rate)
    quiet = Sensor(noise_rate=0, hot_pixels=0)
    events = Room(replace(COVERED, duration=1.13, sensor=quiet, cover=cover)).read_all()
    closing, dark, opening = np.split(events.p, np.searchsorted(events.t / SECOND, (0.2, 1.1)))
    assert len(dark) == pytest.approx(noise_rate * 0.9 * 240 * 180, rel=0.02)
    assert min(len(closing), len(opening)) > 3 * 240 * 180
    assert closing.mean() < 0.1 < 0.9 < opening.mean()


def test_positions_on_the_walker_are_counted_apart_from_the_still_scene():
    times, candidates = np.arange(30, 38) / 10, PIXELS[::7]
    points = WALKER.point_at(3.0, candidates)
    is_seen = ~np.any([WALKER.on_walker(t, WALKER.project(t, points)) for t in times], axis=0)
    points = points[is_seen][:30]

    def pixels_at(t):
        return np.vstack([WALKER.project(t, points), PIXELS[WALKER.on_walker(t, PIXELS)][:10]])

    reports = reports_of(times, pixels_at)
    score = score_reports(WALKER, reports)
    assert (score.on_walker, score.fewest, score.outliers) == (25, 30, 0)
    assert score.fit < 1e-3
    assert (score_reports(WALKER, reports[:3]).lasting, score.live) == (0, 30)
    assert score_reports(WALKER, reports[:1] + reports[4:]).lasting == 30
    assert score_reports(WALKER, reports + reports_of([3.8], lambda _: PIXELS[:0])).fewest == 0


@pytest.mark.parametrize(("frozen_until", "under_cover"), [(4.4, 0), (4.7, 25)])
def test_features_under_the_cover_count_after_half_a_second(frozen_until, under_cover):
    points = COVERED.point_at(3.5, PIXELS[800:825])

    def pixels_at(t):
        return COVERED.project(min(t, 4), points)[: 25 * (t < frozen_until)]

    score = score_reports(COVERED, reports_of(np.arange(35, 79) / 10, pixels_at))
    assert (score.under_cover, score.fewest, score.outliers) == (under_cover, 25, 0)


@pytest.mark.slow
def test_evaluate_gives_the_robot_a_table_of_its_own(tmp_path, monkeypatch):
    brief = replace(COVERED, duration=2.0, cover=Cover(start=1.2, length=0.7, slide=0.02))
    monkeypatch.setattr(suites, "ROBOT_SEQUENCES", {"covered": brief})
    assert main(["evaluate", "--only", "robot", "-o", str(tmp_path)]) == 0
    rows = json.loads((tmp_path / "report.json").read_text())["robot"]
    assert [(row["gyro"], row["on_walker"]) for row in rows] == [("yes", None), ("no", None)]
    assert all(row["fit"] < 0.5 and row["under_cover"] is not None for row in rows)
