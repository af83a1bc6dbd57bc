"""The measures of places, and the commands that give them."""

import json
from dataclasses import replace

import numpy as np
import pytest

from faharris_ros.benchmarks import places as benchmark
from faharris_ros.cli.main import main
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import InputError
from faharris_ros.evaluation.places import passes
from faharris_ros.evaluation.places.score import score_revisits
from faharris_ros.evaluation.sample import Sample
from faharris_ros.places.recogniser import Revisit
from faharris_ros.simulation.room.recording import Room
from faharris_ros.simulation.room.sequence import RoomSequence
from support.rooms import ROOM, room_events
from support.streams import SECOND, joined, shifted

SLOW = RoomSequence(seed=1, pace=0.1, duration=9)


def revisit_at(seconds, true, wrong):
    pixels = np.random.default_rng(0).uniform(40, 140, (true + wrong, 2))
    earlier = SLOW.project(1.5, SLOW.point_at(seconds, pixels))
    earlier[:, 0] += [2.9] * true + [3.1] * wrong
    return Revisit(round(seconds * SECOND), 3 * SECOND // 2, *[None] * 2, pixels, earlier, None, 0)


def test_a_second_counts_if_it_has_a_revisit_with_enough_true_matches():
    revisits = [
        revisit_at(*each) for each in ((5.2, 30, 0), (5.7, 20, 5), (6.5, 14, 0), (7, 16, 17))
    ]
    assert score_revisits(revisits, SLOW) == pytest.approx((4, 25, 4, 1, 100 * 80 / 102, 18))
    assert score_revisits([], SLOW, replace(SLOW, roll=1))[:3] == (7, 0, 0)
    assert score_revisits([], SLOW, replace(SLOW, advance=2)).chances == 0


def test_evaluate_finds_a_room_in_its_map_and_exposes_two_that_look_alike(tmp_path, monkeypatch):
    pytest.importorskip("cv2")
    sequence = replace(ROOM.sequence, duration=3)
    events = room_events()
    monkeypatch.setattr(Room, "packets", lambda _: iter([events]))
    monkeypatch.setattr(passes, "PASSES", {"short": sequence})
    monkeypatch.setattr(passes, "TRIALS", [("short", "short")])
    monkeypatch.setattr(passes, "OTHER_ROOMS", [replace(sequence, seed=22)])
    assert main(["evaluate", "--only", "places", "-o", str(tmp_path)]) == 0
    tables = json.loads((tmp_path / "report.json").read_text())
    (row,), (strangers,) = tables["places"], tables["strangers"]
    assert (row["recall"], row["false"]) == (100, 0)
    assert row["precision"] > 97
    assert row["matches"] > 60
    assert (strangers["rooms"], strangers["seconds"]) == (2, 6)
    assert strangers["of_another_room"] > 0  # as both were given the same events


def test_the_benchmark_finds_the_scenes_among_made_up_views():
    pytest.importorskip("cv2")
    twice = joined(room_events(), shifted(room_events(), 3 * SECOND))
    sample = Sample("room", ROOM.size, twice, False)
    rows = benchmark.query_rows(sample, DetectorParameters(), 1, (10, 300))
    assert [row["key_views"] for row in rows] == [10, 300]
    assert min(row["found_percent"] for row in rows) > 40
    with pytest.raises(InputError, match="too short"):
        benchmark.query_rows(replace(sample, events=room_events()[:100]), DetectorParameters(), 1)
