"""faharris places, on a short walk through the room."""

from pathlib import Path

import numpy as np
import pytest

from faharris_ros import Places
from faharris_ros.cli.main import main
from support.real_data import real_path
from support.rooms import ROOM, room_events

pytest.importorskip("cv2")


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, events, is_upside_down=False):
    x, y = (239 - events.x, 179 - events.y) if is_upside_down else (events.x, events.y)
    np.savez(name, t=events.t, x=x, y=y, p=events.p, width=240, height=180, time_unit="ns")


def share_true(rows):
    points = ROOM.sequence.point_at(rows[:, 0], rows[:, 2:4])
    return np.mean(np.hypot(*(ROOM.sequence.project(rows[:, 1], points) - rows[:, 4:]).T) < 3)


@pytest.mark.slow
def test_it_finds_revisits_and_then_itself_upside_down_in_the_saved_map(capsys):
    pillow = pytest.importorskip("PIL.Image")
    save("in.npz", room_events())
    save("turned.npz", room_events(), is_upside_down=True)
    words = "places in.npz -o own.txt --min-age 0.5 --save-map room.map --picture best.png"
    assert main(words.split()) == 0
    rows = np.loadtxt("own.txt")
    assert (rows[:, 0] - rows[:, 1]).min() >= 0.5
    assert share_true(rows) > 0.9
    with pillow.open("best.png") as picture:
        assert picture.size == (964, 360)

    words = "places turned.npz -o other.txt --map room.map --save-map room.map --min-age 0"
    views = Places.load("room.map").key_views
    assert main(words.split()) == 0
    rows = np.loadtxt("other.txt")
    rows[:, 2:4] = (239, 179) - rows[:, 2:4]
    assert len(set(rows[:, 0])) >= 5
    assert share_true(rows) > 0.9
    assert Places.load("room.map").key_views >= views > 0
    assert "warning" not in capsys.readouterr().err


def test_without_a_revisit_the_output_is_empty_and_no_picture_is_drawn(capsys):
    pytest.importorskip("PIL.Image")
    save("in.npz", room_events()[:50_000])
    assert main(["places", "in.npz", "-o", "out.txt", "--picture", "best.png"]) == 0
    assert (Path("out.txt").read_text(), Path("best.png").exists()) == ("", False)
    assert "there is no revisit" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o out.npz", "name a .txt file"),
        ("-o out.txt --map old.txt", "old.txt: this is not a map"),
        ("-o old.txt --map old.txt", "will not be overwritten"),
        ("-o out.txt --save-map in.npz", "will not be overwritten"),
        ("-o out.txt --save-map out.txt", "a file of its own"),
        ("-o out.txt --save-map -", "needs a file"),
        ("-o out.txt --picture best.gif", ".png or .jpg"),
        ("-o out.txt --extend-map false", "nothing to search"),
        ("-o out.txt --query-rate 0", "query_rate must be"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(capsys, words, cause):
    save("in.npz", room_events()[:1000])
    Path("old.txt").write_text("old")
    assert main(["places", "in.npz", *words.split()]) == 1
    assert cause in capsys.readouterr().err
    assert sorted(each.name for each in Path().iterdir()) == ["in.npz", "old.txt"]


def test_a_real_scene_is_found_again_all_the_time():
    assert main(["places", str(real_path("camerashake")), "-o", "out.txt", "--query-rate=1"]) == 0
    assert len(set(np.loadtxt("out.txt")[:, 0])) >= 5
