import json

import numpy as np
import pytest

from faharris_ros import Tracker
from faharris_ros.cli.main import main
from faharris_ros.drawing.overlay import OFF_COLOUR, ON_COLOUR
from faharris_ros.drawing.trails import TRACK_COLOURS
from faharris_ros.recordings.formats import open_recording
from support.files import read, write_text
from support.real_data import real_path
from support.streams import EPOCH, SECOND, corners_of, joined, shifted, simulated, simulation
from support.tracks import reports_of


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    assert main(list(map(str, arguments))) == 0


def write_dataset(folder, source, events):
    pillow = pytest.importorskip("PIL.Image")
    folder.mkdir()
    write_text(folder / "events.txt", events)
    for frame in source.frames():
        pillow.fromarray(frame.image).save(folder / f"{frame.t}.png")
    (folder / "images.txt").write_text(
        "".join(f"{frame.t / SECOND} {frame.t}.png\n" for frame in source.frames())
    )
    (folder / "calib.txt").write_text("200 201 119.5 89.5 -0.1 0 0 0 0")
    return folder


def saved_tables(path="faharris_evaluation/report.json"):
    with open(path) as stream:
        return json.load(stream)


def test_convert_keeps_events_in_order_through_jumps_with_frames_and_calibration(tmp_path):
    pytest.importorskip("rosbags")
    events = joined(simulated(), shifted(simulated(), EPOCH), simulated())
    run("convert", write_dataset(tmp_path / "in", simulation(), events), "-o", "bag")
    bag = open_recording("bag")
    assert (bag.read_all(), bag.topic.name, bag.camera().fy) == (events, "/dvs/events", 201)
    assert all(
        a.t == b.t and np.array_equal(a.image, b.image)
        for a, b in zip(bag.frames(), simulation().frames(), strict=True)
    )


def test_convert_takes_a_drivers_bag():
    pytest.importorskip("rosbags")
    run("convert", real_path("bags/test_events_2"), "-o", "bag")
    assert read("bag") == read(real_path("bags/test_events_2"))


def test_track_writes_id_t_x_y(tmp_path):
    run(
        "track", write_text(tmp_path / "in.txt", simulated()), "-o", "out.txt", "--feature-rate", 50
    )
    reports = reports_of([simulated()], feature_rate=50)
    expected = [
        (i, each.t / SECOND, *xy)
        for each in reports
        for i, xy in zip(each.ids, each.pixels, strict=True)
    ]
    assert len(expected) > 100
    assert np.allclose(np.loadtxt("out.txt"), expected, atol=1e-3)


@pytest.mark.parametrize("flags", [(), ("--events-only", "--tracks")])
def test_render_draws_a_picture_and_an_animation(tmp_path, flags):
    pillow = pytest.importorskip("PIL.Image")
    folder = write_dataset(tmp_path / "in", simulation(), simulated())
    for name in ("out.png", "out.gif"):
        run("render", folder, "-o", name, *flags)
        with pillow.open(name) as image:
            image.seek(image.n_frames - 1)
            colours = {colour for _, colour in image.convert("RGB").getcolors()}
            assert (image.size, image.n_frames) == ((720, 540), 1 if name == "out.png" else 6)
        assert {ON_COLOUR, OFF_COLOUR} <= colours
        assert (set(TRACK_COLOURS) <= colours, len(colours) < 20) == (bool(flags), bool(flags))


def test_render_draws_the_scene_in_grey_and_its_tracks_in_colour(tmp_path):
    pillow = pytest.importorskip("PIL.Image")
    folder = write_dataset(tmp_path / "in", simulation(), simulated())
    tracker = Tracker(240, 180)
    tracker.process(*simulated().columns)
    run("render", folder, "-o", "scene.png", "--scene", "--image-scale", "1")
    run("render", folder, "-o", "tracks.gif", "--scene", "--tracks", "--start", "0.2")
    with pillow.open("scene.png") as plain, pillow.open("tracks.gif") as marked:
        grey = np.asarray(plain)
        assert (grey == grey[..., :1]).all()
        assert np.corrcoef(grey[..., 0].ravel(), tracker.scene().image.ravel())[0, 1] > 0.9
        assert set(TRACK_COLOURS) <= {colour for _, colour in marked.convert("RGB").getcolors()}


@pytest.mark.slow
def test_evaluate_sets_the_papers_figures_beside_whole_sequences_only(tmp_path):
    pytest.importorskip("cv2"), pytest.importorskip("matplotlib")
    whole = write_dataset(
        tmp_path / "shapes_6dof",
        simulation(),
        joined(simulated(), shifted(simulated(), 11 * SECOND)),
    )
    run(
        "evaluate",
        whole,
        write_dataset(tmp_path / "poster_6dof", simulation(), simulated()),
        "--only",
        "corners",
    )
    rows = {(row["scene"], row["method"]): row for row in saved_tables()["methods"]}
    ours = rows["shapes_6dof", "fa_harris"]
    assert ours["reduction"] == pytest.approx(
        100 - 100 * len(corners_of(simulated())) / len(simulated())
    )
    assert ours["accuracy"] > ours["random_accuracy"]
    assert ours["paper_accuracy"] == 57.66
    assert "paper_accuracy" not in rows["poster_6dof", "fa_harris"] | rows["overall", "fa_harris"]
    assert [row["method"] for row in saved_tables()["update_split"]] == ["eharris", "g_eharris"] * 2


@pytest.mark.slow
def test_evaluate_on_real_recordings():
    (
        pytest.importorskip("cv2"),
        pytest.importorskip("matplotlib"),
        pytest.importorskip("dv_processing"),
    )
    run("evaluate", *map(real_path, ("slider_depth", "davis346_balls", "translating_boxes")))
    rows = {(row["scene"], row["measure"]): row for row in saved_tables()["tracks"]}
    for scene in ("slider_depth", "davis346_balls"):
        assert rows[scene, "KLT on frames"]["error"] <= rows[scene, "KLT on frames"]["dv_error"]
    assert (
        rows["translating_boxes", "fitted motion"]["error"]
        <= rows["translating_boxes", "fitted motion"]["dv_error"]
    )


@pytest.mark.slow
def test_evaluate_on_the_simulated_scenes(tmp_path):
    pytest.importorskip("matplotlib")
    run("evaluate", "--seconds", 0.15)
    precision = {row["method"]: row["precision"] for row in saved_tables()["equal_rate"]}
    assert precision["fa_harris"] > precision["random"] + 20
    assert len(saved_tables()["tracks"]) == 18
    assert {path.name for path in tmp_path.glob("*/*.png")} == {"curves.png", "methods.png"}


@pytest.mark.slow
def test_evaluate_under_noise_sets_a_preset_beside_the_defaults(monkeypatch):
    from faharris_ros.evaluation import robustness

    scenes = robustness.corner_scenes(robustness.JUDGING_SEED, 0.2)
    monkeypatch.setattr(robustness, "corner_scenes", lambda *_: [scenes[1], scenes[-3]])
    monkeypatch.setattr(robustness, "_LIGHTS", [(0.15, 120.0, 1.0)])
    run("evaluate", "--only", "noise", "--seconds", 0.2, "--params", "robust.yaml")
    *_, papers, robust = saved_tables()["noise"]
    assert robust["precision"] > 85 > papers["precision"]
    assert robust["true_corners_kept"] > 60 > papers["true_corners_kept"]


@pytest.mark.slow
def test_benchmark_reports_every_part(tmp_path):
    source = write_text(tmp_path / "in.txt", simulated())
    run(
        "benchmark", source, "--repeats=1", "--stages", "--tracking", "--memory=1", "-o", "out.json"
    )
    tables = saved_tables("out.json")
    assert list(tables) == ["speed", "stages", "tracking", "memory"]
    assert all(
        row["ns_per_event"] * row["mev_per_s"] == pytest.approx(1000) for row in tables["speed"]
    )
    assert tables["memory"][-1]["events"] >= 1_000_000
