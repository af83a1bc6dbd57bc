"""pose_node over real DDS, with streams in the form of VINS-Mono's and the tracker's."""

import numpy as np
import pytest
from geometry_msgs.msg import Point32, PoseStamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import ChannelFloat32, Image, Imu, PointCloud, PointCloud2
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from faharris_ros.camera.model import Camera
from faharris_ros.nodes.base import LATCHED
from faharris_ros.nodes.pose import PoseNode
from faharris_ros.pose.motion import Placement
from faharris_ros.pose.odometer import camera_on_robot
from faharris_ros.pose.watch import Watch
from faharris_ros.rotations import quaternions_of, rotations_of
from faharris_ros.tracking.report import TrackReport
from faharris_ros.wire.imu import encode_imu
from faharris_ros.wire.message import header_at, stamp_of
from faharris_ros.wire.track_points import encode_track_points
from support.flight import START, Flight, estimate, readings, ticks, view
from support.plans import ros_arguments
from support.streams import MS, SECOND

LENS = Camera(100, 100, 120, 90, ())
BESIDE = Placement(np.eye(3), np.array([0.05, -0.02, 0.01]))


def vector(value, names="xyz"):
    return [getattr(value, name) for name in names]


def stamped(message, t):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(int(t), SECOND)
    message.header.frame_id = "world"
    return message


def as_vins(pose, row=0):
    message = stamped(Odometry(child_frame_id="world"), pose.t[row])
    place, turn = message.pose.pose.position, message.pose.pose.orientation
    place.x, place.y, place.z = pose.position[row].tolist()
    turn.x, turn.y, turn.z, turn.w = quaternions_of(pose.rotation[row]).tolist()
    speed = message.twist.twist.linear
    speed.x, speed.y, speed.z = pose.velocity[row].tolist()
    return message


class Streams:
    def __init__(self, rig, features="features"):
        self.rig = rig
        kinds = {
            "track_points": PointCloud2,
            "estimator_imu": Imu,
            features: PointCloud,
            "vins_estimator/odometry": Odometry,
            "vins_estimator/point_cloud": PointCloud,
            "vins_estimator/extrinsic": Odometry,
        }
        publishers = [rig.node.create_publisher(kind, name, 10_000) for name, kind in kinds.items()]
        self.tracks, self.imu, self.clouds, self.poses, self.done, extrinsic = publishers
        # Says that a silence of the test is no fault.
        self.playing = rig.node.create_publisher(Bool, "_is_playing", LATCHED)
        self.playing.publish(Bool(data=False))
        rig.wait(lambda: all(each.get_subscription_count() for each in [*publishers, self.playing]))
        rig.meet("pose_node")
        place = estimate(0)._replace(rotation=np.eye(3)[None], position=BESIDE.position[None])
        extrinsic.publish(as_vins(place))

    def send(self, start, end, seed=0, is_blind=False, answers=True):
        for t in ticks(start, end):
            block = readings()[t // MS - 90 : t // MS + 10]
            for data in encode_imu(block):
                self.imu.publish(data)
            _, ids, rays = view(t, is_blind)
            pixels = 100 * rays[:, :2] + (120, 90)
            report = TrackReport(START + t, ids, pixels, 0 * pixels)
            self.tracks.publish(encode_track_points(header_at(report.t), report, LENS))
            if not is_blind:
                self.clouds.publish(stamped(PointCloud(), START + t))
        if answers and not is_blind:
            self.rig.meet("pose_node")  # as a solution takes its time
            self.answer(start, end, seed)

    def answer(self, start, end, seed=0):
        for t in ticks(start, end):
            self.poses.publish(as_vins(estimate(t, seed, BESIDE)))
            self.done.publish(stamped(PointCloud(), START + t))


def host(rig, **parameters):
    words = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    moved = "-r", f"__ns:={rig.namespace}", "-r", "/tf:=tf"
    return rig.host(PoseNode, *moved, *words)


def until(rig, state):
    return rig.report(lambda values: values["message"].startswith(state))


def test_the_launchs_node_gives_odom_tf_and_a_path_for_the_robots_frames(rig, plan, tmp_path):
    mounting = {"camera_x": 0.3, "camera_y": -0.1, "camera_z": 0.5, "camera_roll": 0.1}
    mounting |= {"camera_pitch": 0.2, "camera_yaw": -0.4}
    arguments = {"odom_frame": "r1/odom", "base_frame": "r1/base", "publish_tf": "true"}
    arguments |= {"path_file": tmp_path / "path.tum", "odom_topic": "visual_odom"}
    arguments |= {"features_topic": "clouds", "driver": "false", "namespace": rig.namespace}
    process = plan("odometry", **mounting, **arguments)[f"{rig.namespace}/pose_node"]
    poses, transforms = rig.collect("visual_odom", Odometry), rig.collect("tf", TFMessage)
    node = rig.run(rig.command("pose_node", *ros_arguments(process), "-r", "/tf:=tf"))
    streams = Streams(rig, "clouds")
    assert until(rig, "starting")["level"] == 0
    streams.send(1, 3)
    flight = Flight(Watch(camera_on_robot(np.array([0.3, -0.1, 0.5]), 0.1, 0.2, -0.4)))
    path, variances = flight.fly(1, 3).path, flight.variances
    rig.wait(lambda: len(poses) == len(transforms) == len(path.t))
    report = until(rig, "good")
    assert (report["level"], report["poses"], report["losses"]) == (0, str(len(poses)), "0")
    assert node.stop() == 0
    assert [line for line in node.warnings if "behind" not in line] == []  # it was sent in a burst

    rows = np.hstack([path.position, quaternions_of(path.rotation)])
    for row, (pose, [transform]) in enumerate(zip(poses, (m.transforms for m in transforms))):  # noqa: B905
        for each in pose, transform:
            names = stamp_of(each), each.header.frame_id, each.child_frame_id
            assert names == (path.t[row], "r1/odom", "r1/base")
        own, twist, moved = pose.pose.pose, pose.twist.twist, transform.transform
        assert vector(own.position) + vector(own.orientation, "xyzw") == pytest.approx(rows[row])
        assert vector(moved.translation) + vector(moved.rotation, "xyzw") == pytest.approx(
            rows[row]
        )
        assert vector(twist.linear) == pytest.approx(path.own_velocity[row], abs=2e-3)
        assert vector(twist.angular) == pytest.approx(path.rate[row], abs=2e-3)
        for covariance, part in zip(
            (pose.pose, pose.twist), variances[row].reshape(2, 6), strict=True
        ):
            assert covariance.covariance.reshape(6, 6) == pytest.approx(np.diag(part), rel=0.01)
    written = np.loadtxt(tmp_path / "path.tum")
    assert written[:, 0] == pytest.approx(path.t / SECOND, abs=1e-6)
    assert written[:, 1:] == pytest.approx(rows, abs=1e-6)


def test_each_state_is_named_and_a_loss_is_counted_and_logged(rig):
    poses, transforms = rig.collect("odom", Odometry), rig.collect("tf", TFMessage)
    node, streams = host(rig), Streams(rig)
    streams.send(1, 3)
    until(rig, "good")
    streams.playing.publish(Bool(data=True))
    assert "nothing has come from the tracker" in until(rig, "late")["message"]
    streams.playing.publish(Bool(data=False))
    streams.send(3, 5, answers=False)
    late = rig.report(lambda values: values["waiting_messages"] == "19")
    assert (late["message"], late["level"]) == (
        "late: the estimator is 1.8 s behind the tracker",
        1,
    )
    streams.answer(3, 5)
    rig.wait(lambda: stamp_of(poses[-1]) == START + 4900 * MS)
    streams.send(5, 6, is_blind=True)
    assert until(rig, "blind")["level"] == 2
    streams.send(6, 6.1, seed=1)
    assert until(rig, "lost")["level"] == 2
    streams.send(6.1, 8, seed=1)
    assert until(rig, "good")["losses"] == "1"
    rig.wait(lambda: any("good again" in line for line in rig.log_of(node)))
    assert "the pose is lost: the camera is blind" in rig.warnings_of(node)
    assert "s behind" in rig.warnings_of(node)
    assert (poses[0].header.frame_id, poses[0].child_frame_id) == ("odom", "base_link")
    assert transforms == []


def test_nonsense_is_counted_and_the_tracker_restarts_the_estimator(rig):
    restarts, tracker = rig.collect("restart", Bool), rig.start("tracker_node")
    node, streams = host(rig), Streams(rig)
    rig.meet("tracker_node")
    assert rig.call(f"{rig.namespace}/tracker_node/reset", Trigger).success
    streams.send(1, 3)
    until(rig, "good")
    streams.tracks.publish(PointCloud2())
    streams.poses.publish(as_vins(estimate(3 * SECOND)._replace(position=np.full((1, 3), np.nan))))
    rig.wait(lambda: restarts)
    report = rig.report(lambda values: values["bad_messages"] == "2")
    assert (report["pose_state"], report["estimator_restarts"]) == ("lost", "1")
    assert ([each.data for each in restarts], tracker.warnings) == ([True], [])
    rig.wait(lambda: "restarting the estimator" in rig.warnings_of(node))


def test_it_can_follow_the_imus_rate(rig):
    poses, node = rig.collect("odom", Odometry), host(rig, pose_at_imu_rate=True)
    streams = Streams(rig)
    propagated = rig.connect("vins_estimator/imu_propagate", Odometry)
    streams.send(1, 3)
    rig.report(lambda values: (values["pose_state"], values["waiting_messages"]) == ("good", "0"))
    quick = estimate(np.arange(2901, 2951) * MS, 0, BESIDE)
    propagated.publish(as_vins(quick._replace(position=np.nan * quick.position)))
    for row in range(50):
        propagated.publish(as_vins(quick, row))
    rig.wait(lambda: len(poses) >= 50)
    assert list(map(stamp_of, poses)) == quick.t.tolist()
    assert "dropped" not in rig.warnings_of(node)


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [({"path_file": "/no/such/path.tum"}, "cannot be written"), ({"base_frame": "odom"}, "two")],
)
def test_what_cannot_work_stops_the_start(rig, parameters, complaint):
    node = rig.start("pose_node", **parameters)
    assert (node.exit_code(), complaint in node.log) == (1, True)


def test_the_player_waits_for_the_estimators_last_pose(rig):
    host(rig)
    streams = Streams(rig)
    streams.send(1, 2)
    streams.send(2, 3, answers=False)
    rig.report(lambda values: values["waiting_messages"] == "9")
    events = rig.collect("events", raw=True)
    player = rig.start("simulator_node", rate=1000, delay=2.5)
    rig.wait(lambda: events)
    playing = rig.collect("_is_playing", Bool, LATCHED)
    rig.wait(lambda: sum(not each.data for each in playing) == 2)
    for _ in range(3):
        rig.report()
    assert player.child.poll() is None
    streams.answer(2, 3)
    rig.wait(lambda: player.child.poll() is not None)
    assert player.child.returncode == 0


def test_keyframes_go_to_the_pose_graph_and_its_answer_becomes_the_map(rig):
    in_map, transforms = rig.collect("pose_in_map", Odometry), rig.collect("tf", TFMessage)
    poses, pictures = rig.collect("odom", Odometry), rig.collect("pose_graph/image", Image)
    keyframes = rig.collect("pose_graph/keyframe_pose", Odometry)
    clouds = rig.collect("pose_graph/keyframe_point", PointCloud)
    host(rig, loop_closure=True, publish_tf=True)
    streams, scenes = Streams(rig), rig.connect("scene/image_raw", Image)
    keyframe = rig.connect("vins_estimator/keyframe_pose", Odometry)
    points = rig.connect("vins_estimator/keyframe_point", PointCloud)
    graph = rig.connect("pose_graph/pose_graph_path", Path)
    for t in ticks(1, 3):
        scenes.publish(stamped(Image(), START + t))
    streams.send(1, 3)
    rig.wait(lambda: poses and pictures and stamp_of(pictures[-1]) == START + 2900 * MS)
    rig.wait(lambda: list(map(stamp_of, pictures)) == list(map(stamp_of, poses)))

    own = estimate(2700 * MS, 0, BESIDE)
    x, y, z = (own.position[0] + own.rotation[0] @ (0, 0, 2)).tolist()  # two metres ahead
    cloud = PointCloud(points=[Point32(x=x, y=y, z=z)], channels=[ChannelFloat32(values=[7.0])])
    for t in (SECOND, 2700 * MS):  # the first was not believed yet
        keyframe.publish(as_vins(estimate(t, 0, BESIDE)))
        points.publish(stamped(cloud, START + t))
    rig.wait(lambda: keyframes and clouds)
    assert stamp_of(keyframes[0]) == stamp_of(clouds[0]) == START + 2700 * MS
    given = keyframes[0].pose.pose
    ahead = rotations_of(np.array(vector(given.orientation, "xyzw"))) @ (0, 0, 2)
    assert vector(clouds[0].points[0]) == pytest.approx(vector(given.position) + ahead, abs=1e-5)
    assert list(clouds[0].channels[0].values) == [7.0]

    given.position.y += 0.4
    graph.publish(Path())
    graph.publish(Path(poses=[PoseStamped(), PoseStamped(pose=given)]))
    streams.send(3, 3.5)
    rig.wait(lambda: stamp_of(in_map[-1]) == stamp_of(poses[-1]) == START + 3400 * MS)
    places = [vector(each[-1].pose.pose.position) for each in (in_map, poses)]
    assert (in_map[-1].header.frame_id, np.subtract(*places)) == ("map", pytest.approx([0, 0.4, 0]))

    def corrections():
        found = [each for message in transforms for each in message.transforms]
        return [
            each for each in found if (each.header.frame_id, each.child_frame_id) == ("map", "odom")
        ]

    rig.wait(lambda: len(corrections()) == len(poses))
    shifts = [vector(corrections()[index].transform.translation) for index in (0, -1)]
    assert np.array(shifts) == pytest.approx(np.array([[0, 0, 0], [0, 0.4, 0]]))
