"""What the launch files decide. This needs no launch_ros."""

from pathlib import Path

import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st

from faharris_ros import FaHarrisError, read_calibration
from support import released
from support.plans import LAUNCH_FILES, parameters_of

CALIBRATION = "200 201 120 90 -0.3 0.1 0 0 0"


@pytest.mark.parametrize("name", released.LAUNCH_ARGUMENTS)
def test_the_released_arguments_are_all_there(name):
    declared = [argument.name for argument in LAUNCH_FILES[name].arguments]
    assert set(released.LAUNCH_ARGUMENTS[name].split()) <= set(declared)
    assert len(declared) == len(set(declared))


@settings(max_examples=30)
@given(st.from_regex(r"[0-9a-fA-Fx.:_+-]{1,10}|true|null|~|on", fullmatch=True))
@example("00000084")
@example("02460019")
@example("123E5")
def test_any_serial_number_reaches_the_driver_as_text(plan, serial):
    assert parameters_of(plan("camera", serial=serial)["/dvs"])["serial"] == serial


def test_the_driver_publishes_into_the_namespace_in_the_right_encoding(plan):
    processes = plan("camera", base="/robot")
    assert list(processes) == ["/robot/dvs/detector_node", "/robot/dvs"]
    values = parameters_of(processes["/robot/dvs"])
    assert (values["encoding"], values["aps_enabled"]) == ("libcaer", False)


@pytest.mark.parametrize("argument", ["params_file", "driver_params_file"])
def test_the_driver_takes_the_users_parameters(plan, tmp_path, argument):
    (file := tmp_path / "mine.yaml").write_text(
        "/dvs:\n  ros__parameters: "
        "{ONBn_fine: 150, aps_enabled: true, camera_frame_id: eye, serial: 00000084}\n"
        "/dvs/detector_node:\n  ros__parameters: {patch_size: 20}\n"
    )
    values = parameters_of(plan("camera", **{argument: file})["/dvs"])
    wanted = {"ONBn_fine": 150, "aps_enabled": True, "camera_frame_id": "eye", "serial": "00000084"}
    assert values.items() >= wanted.items()
    overridden = plan("camera", frames="false", **{argument: file})["/dvs"]
    assert parameters_of(overridden)["aps_enabled"] is False


def test_two_cameras_on_a_sync_cable(plan):
    processes = plan("two_cameras", left_serial="01", right_serial="02", sync="right")
    slave, master = processes["/left"], processes["/right"]
    values = [parameters_of(each) for each in (slave, master)]
    assert [(each["serial"], each["master"]) for each in values] == [("01", False), ("02", True)]
    assert len({each[name] for each in values for name in ("camera_frame_id", "imu_frame_id")}) == 4
    assert slave.starts_after == 0 < master.starts_after
    assert slave.remappings == [("~/reset_timestamps", "/right/reset_timestamps")]


@pytest.mark.parametrize("way", ["calibration_file", "params_file", "camerainfo_url", "bare path"])
def test_a_calibration_given_once_serves_driver_and_tracker(plan, tmp_path, way):
    (file := tmp_path / "calib.txt").write_text(CALIBRATION)
    (tmp_path / "p.yaml").write_text(f"/**:\n  ros__parameters: {{calibration_file: {file}}}")
    url = parameters_of(plan("camera", calibration_file=file)["/dvs"])["camerainfo_url"]
    arguments = {
        "calibration_file": {"calibration_file": file},
        "params_file": {"params_file": tmp_path / "p.yaml"},
        "camerainfo_url": {"camerainfo_url": url},
        "bare path": {"camerainfo_url": url.removeprefix("file://")},
    }[way]
    processes = plan("camera", tracker="true", **arguments)
    url = parameters_of(processes["/dvs"])["camerainfo_url"]
    for_tracker = parameters_of(processes["/dvs/tracker_node"])["calibration_file"]
    assert read_calibration(url) == read_calibration(for_tracker) == read_calibration(file)
    assert yaml.safe_load(Path(url.removeprefix("file://")).read_text())["camera_name"] == "dvs"


def test_an_argument_beats_the_file_even_where_that_has_nothing_else(plan, tmp_path):
    (file := tmp_path / "p.yaml").write_text("/**:\n  ros__parameters: {harris_threshold: 8}\n")
    (process,) = plan("detector", params_file=file, harris_threshold="9.5").values()
    assert parameters_of(process)["harris_threshold"] == 9.5


def test_sim_time_reaches_every_node_and_one_player_gives_the_clock(plan):
    first = plan("playback", bag=__file__, use_sim_time="true", rviz="true")
    second = plan("playback", bag=__file__, use_sim_time="true", namespace="b")
    assert [parameters_of(each)["use_sim_time"] for each in first.values()] == [True] * 4
    players = first["/dvs/player_node"], second["/b/player_node"]
    assert [parameters_of(each)["clock"] for each in players] == [True, False]
    assert not parameters_of(plan("detector")["/dvs/detector_node"])["use_sim_time"]


def test_each_player_keeps_off_the_topics_of_the_others(plan):
    first = plan("playback", base="/robot", bag=__file__)["/robot/dvs/player_node"]
    plan("playback", bag=__file__, namespace="right", events_topic="raw")
    skipped = set(parameters_of(first)["skip_topics"].split())
    assert {"/right/raw", "/right/imu", "/robot/dvs/corners", "/feature_tracker/feature"} <= skipped


def test_rviz_shows_the_viewers_picture(plan):
    processes = plan("detector", rviz="true", namespace="left")
    rviz = processes["/left/rviz2"]
    configuration = yaml.safe_load(Path(rviz.arguments[1]).read_text())
    (display,) = configuration["Visualization Manager"]["Displays"]
    assert dict(rviz.remappings)[display["Topic"]["Value"]] == "/left/corners_image"
    assert "/left/viewer_node" in processes


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("detector", {"params_file": "/no/such.yaml"}, "/no/such.yaml does not exist"),
        ("detector", {"params_file": "large_messages.xml"}, "parameter file"),
        ("detector", {"patch_size": "99"}, "patch_size must be"),
        ("playback", {"bag": "/no/such.bag"}, "/no/such.bag does not exist"),
        ("camera", {"namespace": "/"}, "needs a namespace"),
        ("camera", {"calibration_file": "nope.yaml"}, "nope.yaml"),
        ("camera", {"tracker": "true", "camerainfo_url": "http://a/b"}, "file:// or package://"),
        ("odometry", {}, "give calibration_file"),
        ("odometry", {"bag": __file__, "camera_in_imu": "1 2"}, "x, y and z"),
        ("two_cameras", {}, "left_serial"),
        ("two_cameras", {"left_serial": "1", "right_serial": "1"}, "left_serial"),
        ("two_cameras", {"driver": "false", "sync": "true"}, "left or right"),
    ],
)
def test_a_bad_argument_is_an_error(plan, name, arguments, cause):
    with pytest.raises(FaHarrisError, match=cause):
        plan(name, **arguments)


CAMCHAIN = """cam0:
  camera_model: pinhole
  intrinsics: [250, 251, 170, 130]
  distortion_model: radtan
  distortion_coeffs: [-0.3, 0.1, 0, 0]
  resolution: [346, 260]
  timeshift_cam_imu: 0.004
  T_cam_imu: [[-1, 0, 0, 0.01], [0, 1, 0, 0.02], [0, 0, -1, -0.03], [0, 0, 0, 1]]
"""


def estimator_configuration(process):
    """As the estimator reads it."""
    cv2 = pytest.importorskip("cv2")
    file = cv2.FileStorage(parameters_of(process)["config_file"], cv2.FILE_STORAGE_READ)
    nodes = {name: file.getNode(name) for name in file.root().keys()}  # noqa: SIM118
    return {
        name: node.mat().ravel().tolist()
        if node.isMap()
        else node.string()
        if node.isString()
        else node.real()
        for name, node in nodes.items()
    }


def test_the_estimators_configuration_follows_the_calibration(plan, tmp_path):
    (file := tmp_path / "camchain.yaml").write_text(CAMCHAIN)
    processes = plan("odometry", base="/robot", calibration_file=file, gyr_w="1e-5", rviz="true")
    estimator = processes["/robot/dvs/vins_estimator/vins_estimator"]
    values = estimator_configuration(estimator)
    assert (values["image_width"], values["image_height"], values["gyr_w"]) == (346, 260, 1e-5)
    assert values["imu_topic"] == "/robot/dvs/estimator_imu"
    # estimator_imu is already turned and shifted, so only the camera's place is left.
    assert (values["extrinsicRotation"], values["td"]) == ([1, 0, 0, 0, 1, 0, 0, 0, 1], 0)
    assert values["extrinsicTranslation"] == pytest.approx([-0.01, -0.02, 0.03])
    assert parameters_of(processes["/robot/dvs/tracker_node"])["estimator_rate"] == 10
    rviz = processes["/robot/dvs/rviz2"]
    displays = yaml.safe_load(Path(rviz.arguments[1]).read_text())["Visualization Manager"][
        "Displays"
    ]
    shown = {dict(rviz.remappings)[each["Topic"]["Value"]] for each in displays if "Topic" in each}
    assert shown == {"/robot/dvs/corners_image", "/robot/dvs/odom"}


def test_each_of_the_estimators_defaults_can_be_overridden(plan):
    arguments = {"camera_in_imu": "0, 0.1 -0.2", "estimator_rate": 20, "features_topic": "points"}
    processes = plan("odometry", bag="simulation:room", estimate_td=1, **arguments)
    estimator = processes["/dvs/vins_estimator/vins_estimator"]
    values = estimator_configuration(estimator)
    assert (values["extrinsicTranslation"], values["estimate_td"]) == ([0, 0.1, -0.2], 1)
    assert dict(estimator.remappings)["/feature_tracker/feature"] == "/dvs/points"
    assert parameters_of(processes["/dvs/tracker_node"])["estimator_rate"] == 20
    assert "/dvs" not in processes


def test_a_calibration_without_a_transform_puts_the_camera_at_the_imu(plan, tmp_path):
    (file := tmp_path / "calib.txt").write_text("200 200 119.5 89.5 0 0 0 0 0")
    estimator = plan("odometry", calibration_file=file)["/dvs/vins_estimator/vins_estimator"]
    assert estimator_configuration(estimator)["extrinsicTranslation"] == [0, 0, 0]


def test_the_viewers_parameters_and_skip_topics_are_arguments(plan, tmp_path):
    processes = plan("playback", bag=tmp_path, viewer=True, image_scale=2, skip_topics="/a /b")
    assert parameters_of(processes["/dvs/viewer_node"])["image_scale"] == 2
    assert {"/a", "/b"} < set(parameters_of(processes["/dvs/player_node"])["skip_topics"].split())


@pytest.mark.parametrize("name", ["detector", "tracker"])
def test_a_mask_reaches_the_node(plan, name):
    node = plan(name, mask_file="bonnet.png")[f"/dvs/{name}_node"]
    assert parameters_of(node)["mask_file"] == "bonnet.png"
