import functools
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import InputError, open_recording
from faharris_ros.cli.main import main
from faharris_ros.evaluation.tracks.true_poses import fit_under
from faharris_ros.recordings.poses import Poses
from faharris_ros.recordings.readers.pose_table import read_pose_table
from faharris_ros.recordings.writers.bag import open_bag
from faharris_ros.simulation.room.catalogue import ROBOT_SEQUENCES
from faharris_ros.tracking.report import TrackReport
from faharris_ros.wire.message import Message, header_at
from support.rooms import ROOM, room_events, room_imu, room_score, room_tracker
from support.streams import MS, SECOND

Rotation = pytest.importorskip("scipy.spatial.transform").Rotation

EPOCH = 1_700_000_000 * SECOND
TIMES = np.arange(0, 2500, 5) * MS
KINDS = {
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/TransformStamped",
    "nav_msgs/msg/Odometry",
}


def true_rows(turn=(0, 0, 0), offset=(0, 0, 0), t=TIMES):
    """px py pz qx qy qz qw of a body on which the camera is mounted so."""
    rotations, places = ROOM.poses(t)
    body = Rotation.from_matrix(rotations) * Rotation.from_rotvec(turn).inv()
    return np.hstack([places - body.apply(offset), body.as_quat()])


@functools.cache
def reports():
    return room_tracker(room_imu()).process(*room_events().columns)


@functools.cache
def room_fit():
    return room_score(reports()).fit


def fit_of(rows, t=TIMES):
    return fit_under(Poses.checked("poses", t, rows), ROOM.camera(), reports())


def write_table(path, rows, t=TIMES):
    np.savetxt(path, np.column_stack([t / SECOND, rows]), "%.9f")


def evaluate(tmp_path, *arguments):
    code = main(["evaluate", *map(str, arguments), "-o", str(tmp_path / "out")])
    return code, json.loads((tmp_path / "out/report.json").read_text())


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "walk").mkdir()
    events, imu = room_events(), room_imu()
    columns = dict(zip("txyp", events.columns, strict=True))
    np.savez(folder / "events.npz", **columns, width=240, height=180, time_unit="ns")
    readings = np.column_stack([imu.t / SECOND, imu.acceleration, imu.angular_velocity])
    np.savetxt(folder / "imu.txt", readings, "%.9f")
    np.savetxt(folder / "calib.txt", [ROOM.sequence.calibration])
    write_table(folder / "groundtruth.txt", true_rows())
    return folder


def write_bag(path, topics, events, rows, children=("body",)):
    """With the true poses on each of the topics, which map to their types."""
    typesys, ros1 = pytest.importorskip("rosbags.typesys"), path.suffix == ".bag"
    store = typesys.get_typestore(typesys.Stores["ROS1_NOETIC" if ros1 else "ROS2_HUMBLE"])

    def make(name, *fields):
        return store.types[f"geometry_msgs/msg/{name}"](*fields)

    def fields_of(kind, row, child):
        turn, zero = make("Quaternion", *row[3:]), make("Vector3", 0, 0, 0)
        pose = make("Pose", make("Point", *row[:3]), turn)
        unsure = make("PoseWithCovariance", pose, np.zeros(36))
        twist = make("TwistWithCovariance", make("Twist", zero, zero), np.zeros(36))
        transform = make("Transform", make("Vector3", *row[:3]), turn)
        return {
            "PoseStamped": {"pose": pose},
            "PoseWithCovarianceStamped": {"pose": unsure},
            "TransformStamped": {"child_frame_id": child, "transform": transform},
            "Odometry": {"child_frame_id": child, "pose": unsure, "twist": twist},
        }[kind.rpartition("/")[2]]

    with open_bag(path, "/dvs/events") as bag:
        bag.write_camera("/dvs/camera_info", EPOCH, ROOM.camera())
        events = type(events)(events.t + EPOCH, events.x, events.y, events.p)
        bag.write_events(EPOCH, Message(header_at(EPOCH), 240, 180, events))
        for number, (t, row) in enumerate(zip((TIMES + EPOCH).tolist(), rows, strict=False)):
            for topic, kind in topics.items():
                fields = fields_of(kind, row, children[number % len(children)])
                bag._write_object(topic, kind, t + SECOND, t, fields, "world")
    return path


def test_a_folder_gives_the_fit_that_the_room_gives(folder, tmp_path, caplog):
    code, tables = evaluate(tmp_path, folder, "--only", "fit")
    (row,) = tables["fit"]
    assert (code, row["scene"], row["poses"], row["covered"]) == (0, "walk", "groundtruth.txt", 100)
    assert row["fit"] == row["fit_as_given"] == pytest.approx(room_fit(), rel=0.02)
    assert (row["turn"], row["offset"], row["delay"]) == (0, 0, 0)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_a_bag_of_a_marker_frame_gives_the_fit_and_says_so(tmp_path, caplog):
    topics = {"/mocap": "nav_msgs/msg/Odometry", "/wheels": "geometry_msgs/msg/PoseStamped"}
    rows = true_rows((0, np.pi / 2, 0), (0.1, 0, 0))
    bag = write_bag(tmp_path / "walk.bag", topics, room_events(), rows)
    code, tables = evaluate(tmp_path, bag, "--only", "fit", "--poses", "mocap")
    (row,) = tables["fit"]
    assert (code, row["poses"], row["turn"]) == (0, "/mocap", pytest.approx(90, abs=1))
    assert row["fit"] < 1.3 * room_fit() < row["fit_as_given"] / 5
    assert "estimated from the tracks" in caplog.text


@pytest.mark.parametrize("seed", range(3))
def test_any_mounting_is_found(seed):
    random = np.random.default_rng(seed)
    turn = Rotation.from_quat(random.normal(size=4))
    offset, delay = random.normal(0, 0.08, 3), random.uniform(-0.03, 0.03)
    result = fit_of(true_rows(turn.as_rotvec(), offset), TIMES + round(delay * SECOND))
    assert result.fit == pytest.approx(room_fit(), rel=0.2)
    assert np.allclose(result.mounting.rotation, turn.as_matrix(), atol=0.02)
    assert np.allclose(result.mounting.offset, offset, atol=0.03)
    assert result.mounting.delay == pytest.approx(delay, abs=0.003)


@pytest.mark.parametrize("seed", range(3))
def test_a_mounting_is_found_on_a_drive_straight_ahead(seed):
    random, drive = np.random.default_rng(seed), ROBOT_SEQUENCES["forward"]
    made = []
    for second in range(1, 5):
        ids = 40 * second + np.arange(40)
        points = drive.point_at(second + 0.9, random.uniform(10, (230, 170), (40, 2)))
        for t in second + np.arange(10) / 10:
            pixels = drive.project(t, points) + random.normal(0, 0.1, (40, 2))
            made.append(TrackReport(round(t * SECOND), ids, pixels, 0 * pixels))
    rotations, places = drive.pose(2 * TIMES / SECOND)
    body = Rotation.from_matrix(rotations) * Rotation.from_quat(random.normal(size=4))
    poses = Poses.checked("poses", 2 * TIMES, np.hstack([places, body.as_quat()]))
    assert fit_under(poses, ROOM.camera(), made).fit == pytest.approx(0.11, abs=0.01)


def inverted(rows):
    inverse = Rotation.from_quat(rows[:, 3:]).inv()
    return np.hstack([-inverse.apply(rows[:, :3]), inverse.as_quat()])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rows: rows * (1, 1, 1, -1, -1, -1, 1), "conjugated"),
        (lambda rows: rows[:, [0, 1, 2, 6, 3, 4, 5]], "w first"),
        (inverted, "the world's in the body's frame"),
    ],
)
@pytest.mark.slow
def test_another_convention_is_named_and_gives_no_figure(spoil, cause):
    with pytest.raises(InputError, match=cause):
        fit_of(spoil(true_rows()))


def test_poses_of_another_walk_get_a_warning(folder, tmp_path, caplog):
    write_table(tmp_path / "other.txt", true_rows(t=TIMES + 7 * SECOND))
    evaluate(tmp_path, folder, "--only", "fit", "--poses", tmp_path / "other.txt")
    assert "no mounting of the camera makes other.txt explain the tracks" in caplog.text


def test_gaps_and_times_outside_are_left_out():
    rows, t = true_rows(), np.concatenate([[each.t] * len(each.ids) for each in reports()])
    rows[(TIMES > 1300 * MS) & (TIMES < 1800 * MS)] = np.nan
    rows[::2, 3:] *= -1  # the same rotation
    result = fit_of(rows[200:441], TIMES[200:441])
    is_covered = (np.abs(t - 1150 * MS) <= 150 * MS) | (np.abs(t - 2000 * MS) <= 200 * MS)
    assert result.covered == pytest.approx(100 * is_covered.mean(), abs=4)
    assert result.fit_as_given < 1.3 * room_fit()


@pytest.mark.parametrize(
    ("t", "rows", "cause"),
    [
        (TIMES + EPOCH, true_rows(), "another clock: they run from 1700000000.000 to"),
        (TIMES[::100], true_rows()[::100], r"too little to measure: 0 of .* at 2 Hz"),
        (TIMES, true_rows() * 2, "at 0.000000 s has the length 2, not 1"),
        (0 * TIMES, true_rows(), "no poses at two different times"),
    ],
)
def test_useless_poses_are_refused(t, rows, cause):
    with pytest.raises(InputError, match=cause):
        fit_of(rows, t)


@pytest.mark.slow
def test_a_missing_calibration_is_an_error_that_costs_no_other_table(folder, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    (folder / "calib.txt").unlink()
    columns = dict(zip("txyp", room_events()[:20_000].columns, strict=True))
    np.savez(folder / "events.npz", **columns, width=240, height=180, time_unit="ns")
    code, tables = evaluate(tmp_path, folder)
    assert (code, "tracks" in tables, "fit" in tables) == (1, True, False)
    assert "name one with --calibration" in capsys.readouterr().err


def test_asking_for_the_fit_without_poses_is_an_error(folder, tmp_path, capsys):
    (folder / "groundtruth.txt").unlink()
    assert evaluate(tmp_path, folder, "--only", "fit") == (1, {})
    assert "no groundtruth.txt" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["walk.bag", "walk"])
def test_every_type_of_pose_topic_is_read(tmp_path, name):
    topics, rows = {f"/{kind.rpartition('/')[2]}": kind for kind in KINDS}, true_rows()[300:310]
    recording = open_recording(write_bag(tmp_path / name, topics, room_events()[:9], rows))
    for topic in topics:
        poses = recording.stored_poses(topic)
        assert np.array_equal(poses.t, TIMES[:10] + EPOCH)
        assert np.array_equal(np.hstack([poses.places, poses.quaternions]), rows)
    with pytest.raises(InputError, match=r"choose a pose topic with --poses.*/Odometry"):
        recording.stored_poses()
    with pytest.raises(InputError, match="/dvs/events is neither a file nor a pose topic"):
        recording.stored_poses("/dvs/events")


def test_a_topic_of_several_bodies_is_refused(tmp_path):
    topics = {"/vicon": "geometry_msgs/msg/TransformStamped"}
    bag = write_bag(tmp_path / "bag", topics, room_events()[:9], true_rows()[:4], ("cam", "wand"))
    with pytest.raises(InputError, match="several frames: cam in world, wand in world"):
        open_recording(bag).stored_poses()


@pytest.mark.parametrize(
    ("header", "line", "unit"),
    [
        ("", "{t} 1 2 3 0.1 0.5 0.7 0.5", SECOND),
        ("# poses\n# timestamp tx ty tz qx qy qz qw", "{t}\t1 2 3 0.1 0.5 0.7 0.5 # ok\r", SECOND),
        ("", "{t}, 1, 2, 3, 0.1, 0.5, 0.7, 0.5", 1000),
        ("x,y,z,qw,qx,qy,qz,time", "1,2,3,0.5,0.1,0.5,0.7,{t}", SECOND),
        (
            "#timestamp [ns], p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], "
            "q_RS_y [], q_RS_z [], v_RS_R_x [m s^-1]",
            "{t},1,2,3,0.5,0.1,0.5,0.7,9",
            1,
        ),
    ],
)
def test_the_forms_of_a_table(tmp_path, header, line, unit):
    times = [EPOCH + n * 5 * MS for n in range(3)]
    texts = [f"{t // SECOND}.{t % SECOND:09}" if unit == SECOND else t // unit for t in times]
    (path := tmp_path / "poses.csv").write_text(
        "\n".join([header, *(line.format(t=text) for text in texts)])
    )
    poses = read_pose_table(path)
    assert poses.t.tolist() == times
    assert [*poses.places[2], *poses.quaternions[2]] == [1, 2, 3, 0.1, 0.5, 0.7, 0.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing", "no line is a pose"),
        ("0 1 2 3 0 0 1\n", "7 columns"),
        ("0 1 2 3 0 0 0 1\n0.1 1 2 3 0 0\n", "line 2"),
        ("0 1 2 3 0 0 0 1\nnan 1 2 3 0 0 0 1\n", "line 2 has no time"),
        ("0 1 2 3 0 0 0 1\n1e30 1 2 3 0 0 0 1\n", "too large"),
        ("0 1e200 2 3 0 0 0 1\n0.1 1 2 3 0 0 0 1\n", "too far"),
    ],
)
def test_a_damaged_table_is_refused(tmp_path, text, cause):
    (path := tmp_path / "poses.txt").write_text(text)
    with pytest.raises(InputError, match=f"poses.txt: .*{cause}"):
        read_pose_table(path)


def test_a_datasets_zip_has_its_poses(tmp_path):
    with zipfile.ZipFile(tmp_path / "walk.zip", "w") as archive:
        archive.writestr("events.txt", "0.1 1 2 1\n0.2 3 4 0\n")
        archive.writestr("groundtruth.txt", "0.1 1 2 3 0 0 0 1\n0.2 1 2 4 0 0 0 1\n")
    assert open_recording(tmp_path / "walk.zip").stored_poses().places[:, 2].tolist() == [3, 4]


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(0, 2.49))
def test_interpolated_poses_are_the_true_ones(seconds):
    rotations, places = Poses.checked("poses", TIMES, true_rows()).at(np.array([seconds]))
    true_rotation, true_place = ROOM.sequence.pose(seconds)
    assert np.allclose(rotations[0], true_rotation, atol=2e-4)
    assert np.allclose(places[0], true_place, atol=2e-4)
