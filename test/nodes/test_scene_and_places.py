"""tracker_node's picture of the scene, and places_node."""

import numpy as np
import pytest
from sensor_msgs.msg import CameraInfo, Image, PointCloud, PointCloud2
from std_srvs.srv import Trigger

from faharris_ros import Places, Tracker
from faharris_ros.nodes.images import image_message
from faharris_ros.nodes.tracker import TrackerNode
from faharris_ros.tracking.report import TrackReport
from faharris_ros.wire.image import grey_pixels
from faharris_ros.wire.message import header_at, stamp_of
from faharris_ros.wire.track_points import encode_track_points
from support.plans import ros_arguments
from support.rooms import ROOM, room_events
from support.ros import raw
from support.streams import MS, SECOND, in_packets
from support.walls import Look, mapped


def tracker_on_room(rig, tmp_path, *arguments):
    (file := tmp_path / "calib.txt").write_text(" ".join(map(str, ROOM.sequence.calibration)))
    words = [word for each in (f"calibration_file:={file}", *arguments) for word in ("-p", each)]
    node, corners = (
        rig.host(TrackerNode, "-r", f"__ns:={rig.namespace}", *words),
        rig.collect(raw=True),
    )
    events = rig.connect()

    def play(start, end):
        part = room_events()[(room_events().t >= start * MS) & (room_events().t < end * MS)]
        rig.exchange(events, [raw(each, ROOM.size) for each in in_packets(part, 20_000)], corners)

    return node, play


def test_the_scene_is_a_camera_that_costs_nothing_until_it_is_watched(rig, tmp_path):
    node, play = tracker_on_room(rig, tmp_path)
    play(0, 900)
    assert not node.pipeline.tracker.keeps_scenes
    images, infos = (
        rig.collect("scene/image_raw", Image),
        rig.collect("scene/camera_info", CameraInfo),
    )
    rig.meet("tracker_node")
    rig.wait(lambda: node.pipeline.tracker.keeps_scenes)
    play(900, 1500)
    rig.wait(lambda: len(images) == len(infos) == 6)
    assert np.diff(list(map(stamp_of, images))) == pytest.approx(100 * MS, abs=MS)
    assert [each.header for each in infos] == [each.header for each in images]
    assert (infos[0].width, infos[0].k[0]) == (240, ROOM.sequence.calibration[0])

    tracker = Tracker(*ROOM.size, camera=ROOM.camera())
    tracker.process(*room_events()[room_events().t < stamp_of(images[-1]) + 5 * MS].columns)
    pictures = grey_pixels(images[-1]).ravel(), tracker.scene().image.ravel()
    assert np.corrcoef(*pictures)[0, 1] > 0.9


def test_each_cloud_of_an_estimator_has_a_picture_with_its_stamp(rig, tmp_path):
    images, clouds = rig.collect("scene/image_raw", Image), rig.collect("features", PointCloud)
    node, play = tracker_on_room(rig, tmp_path, "estimator_rate:=7.0")
    rig.wait(lambda: node.pipeline.tracker.keeps_scenes)
    play(0, 1800)
    rig.wait(lambda: len(clouds) > 4 and stamp_of(images[-1]) == stamp_of(clouds[-1]))
    times = list(map(stamp_of, images))
    assert times[-len(clouds) :] == list(map(stamp_of, clouds))
    assert len(times) > len(clouds)


def start_places(rig, plan, **arguments):
    processes = plan("tracker", namespace=rig.namespace, places="true", max_delay=0, **arguments)
    node = rig.run(
        rig.command("places_node", *ros_arguments(processes[f"{rig.namespace}/places_node"]))
    )
    tracks, images = rig.connect("track_points", PointCloud2), rig.connect("scene/image_raw", Image)

    def send(scene):
        report = TrackReport(scene.t, scene.ids, scene.pixels, 0 * scene.pixels)
        tracks.publish(encode_track_points(header_at(scene.t), report, None))
        rig.meet("places_node")  # as painting the picture takes its time
        images.publish(image_message(scene.image, scene.t, "eye"))

    return node, send, images


def matches_of(cloud):
    kinds = {5: "<i4", 7: "<f4"}
    return np.frombuffer(cloud.data, [(each.name, kinds[each.datatype]) for each in cloud.fields])


def test_the_node_gives_the_librarys_revisits_and_saves_its_map(rig, plan, tmp_path):
    mapped(Places(), [7], start=5).save(file := tmp_path / "own.map")
    revisits = rig.collect("revisits", PointCloud2)
    node, send, images = start_places(rig, plan, map_file=file, save_map_file=file, min_age=2)
    places = Places.load(file, min_age=2)
    scenes = [Look(wall).scene(10.25 + wall, 1000 * wall) for wall in range(2)]
    scenes += [Look(0, angle=1, zoom=1.2).scene(12.5, 9000), Look(7).scene(14, 20_000)]
    images.publish(Image(encoding="yuv"))
    expected = [revisit for scene in scenes for revisit in places.process(scene)]
    for scene in scenes:
        send(scene)
    rig.wait(lambda: len(revisits) == len(expected) == 2)
    for cloud, revisit in zip(revisits, expected, strict=True):
        matches = matches_of(cloud)
        assert (stamp_of(cloud), cloud.header.frame_id) == (revisit.t, "eye")
        earlier = matches["earlier_sec"].astype(np.int64) * SECOND + matches["earlier_nanosec"]
        assert (set(earlier), set(matches["is_loaded"])) == (
            {revisit.earlier_t},
            {revisit.is_loaded},
        )
        assert matches["id"].tolist() == revisit.ids.tolist()
        assert matches["earlier_id"].tolist() == revisit.earlier_ids.tolist()
        pixels = np.column_stack([matches[name] for name in ("u", "v", "earlier_u", "earlier_v")])
        assert pixels == pytest.approx(
            np.hstack([revisit.pixels, revisit.earlier_pixels]), abs=0.05
        )
    report = rig.report(lambda values: values["scenes"] == "4")
    assert (report["revisits"], report["bad_messages"]) == ("2", "1")

    assert rig.call("places_node/save_map", Trigger).success
    assert Places.load(file).key_views == places.key_views > 1
    file.unlink()
    assert (node.stop(), Places.load(file).key_views) == (0, places.key_views)


@pytest.mark.parametrize("name", ["map_file", "save_map_file"])
def test_a_map_that_cannot_be_read_or_written_stops_the_start(rig, name):
    node = rig.start("places_node", **{name: "/no/such/room.map"})
    assert (node.exit_code(), "/no/such/room.map cannot be" in node.log) == (1, True)
