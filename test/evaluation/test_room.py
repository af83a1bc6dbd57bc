import numpy as np
import pytest

from faharris_ros.cli.main import main
from faharris_ros.evaluation.tracks.room_score import score_tracks
from faharris_ros.simulation.room.catalogue import ROBOT_SEQUENCES, SEQUENCES, TUNING_SEQUENCES
from support.rooms import ROOM, room_events, room_imu, true_pixels
from support.streams import MS, SECOND


def test_no_reported_room_is_tuned_on():
    for part in ("seed", "sensor"):
        reported = {getattr(each, part) for each in (SEQUENCES | ROBOT_SEQUENCES).values()}
        assert not reported & {getattr(each, part) for each in TUNING_SEQUENCES.values()}


def test_the_imu_agrees_with_the_poses():
    imu = room_imu()
    assert np.allclose(np.linalg.norm(imu.acceleration[:100].mean(0)), 9.81, atol=0.3)
    (before, after), _ = ROOM.poses([1495 * MS, 1505 * MS])
    rate = (before.T @ after)[(2, 0, 1), (1, 2, 0)] / 0.01
    assert np.linalg.norm(rate) > 0.2
    assert np.allclose(imu.angular_velocity[1495:1506].mean(0), rate, atol=0.04)


def test_the_events_add_up_to_the_change_between_frames():
    events, frames = room_events(), list(ROOM.frames())
    assert (np.diff(events.t) >= 0).all()
    before, after = frames[40], frames[41]
    part = events[(events.t >= before.t) & (events.t < after.t)]
    sums = np.bincount(part.y.astype(int) * 240 + part.x, 2.0 * part.p - 1, 240 * 180)
    assert np.corrcoef(sums, np.log(after.image / before.image).ravel())[0, 1] > 0.8


def test_the_calibration_is_the_lens_that_was_simulated():
    pixels = np.array([(5.0, 5.0), (120, 90), (230, 170)])
    assert np.allclose(ROOM.camera().undistort(pixels), ROOM.sequence.undistort(pixels)[:, :2])


def test_true_tracks_score_perfectly_and_displaced_ones_do_not():
    pixels, times = np.mgrid[70:170:20, 60:130:20].reshape(2, -1).T, np.arange(15, 21) / 10
    rows = np.vstack([
        np.column_stack([range(20), [t] * 20, true_pixels(1.5 * SECOND, pixels, t * SECOND)])
        for t in times
    ])  # fmt: skip
    score = score_tracks(ROOM.sequence, rows)
    assert score[:7] == pytest.approx((0, 0, 0, 0.5, 20, 20, 1.5), abs=1e-4)
    rows[-20:, 3] += 4
    score = score_tracks(ROOM.sequence, rows)
    assert score.outliers == pytest.approx(20)
    assert score.fit > 0.3


def test_a_room_too_short_to_score_is_refused(tmp_path, capsys):
    assert main(["evaluate", "--only", "tuning", "--seconds", "1", "-o", str(tmp_path)]) != 0
    assert "at least 2" in capsys.readouterr().err
