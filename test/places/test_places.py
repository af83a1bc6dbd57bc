"""The class that programs use."""

import copy
import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from faharris_ros import InputError, ParameterError, Places
from faharris_ros.errors import MissingExtraError
from support.streams import SECOND
from support.walls import Look, errors_of, mapped


def earlier_seconds(revisits):
    return [each.earlier_t / SECOND for each in revisits]


def test_it_finds_the_one_earlier_view_of_a_place():
    places, now = mapped(Places(), range(8)), Look(2, angle=2, zoom=1.3)
    (revisit,) = places.process(now.scene(20, 50_000))
    assert (revisit.t, revisit.earlier_t, revisit.is_loaded) == (20 * SECOND, 2 * SECOND, False)
    assert np.array_equal(revisit.earlier_image, Look(2).scene(0).image)
    assert errors_of(revisit, now, Look(2)).max() < 2
    assert places.process(Look(9).scene(21, 60_000)) == []


def test_it_gives_the_best_view_and_the_oldest():
    places = Places(min_age=10)
    for second, shift in enumerate((30, 60j, 0)):
        places.process(Look(shift=shift).scene(second, 1000 * second))
    assert earlier_seconds(places.process(Look(shift=3).scene(20, 9000))) == [2, 0]


def test_if_the_likeliest_views_fail_the_next_is_tried():
    places, scene = Places(min_age=10), Look().scene(20, 9000)
    for second in range(2):  # other walls with a part of this one, which gives many seeds
        decoy = Look(1 + second).scene(second, 1000 * second)
        decoy.image[:, 60:110] = scene.image[:, 60:110]
        places.process(decoy)
    places.process(Look(shift=112).scene(2, 2000))
    assert earlier_seconds(places.process(scene)) == [2]


def test_young_views_do_not_count_and_scenes_between_queries_are_ignored():
    places = mapped(Places(min_age=5, query_rate=1), [0])
    found = [t for t in (4, 4.9, 5, 5.5, 6) if places.process(Look().scene(t))]
    assert found == [5, 6]


def test_only_what_is_new_becomes_a_key_view():
    places = Places()
    for second in range(3):  # the same tracks, and too young to be matched
        places.process(Look(shift=second).scene(second))
    assert places.process(Look().scene(10, first_id=1000))  # other tracks, which match
    places.process(Look().scene(11, 2000)._replace(image=np.full((120, 160), 128, np.uint8)))
    assert places.key_views == 1
    places.process(Look(shift=130).scene(12, 1000))
    assert places.key_views == 2
    assert mapped(Places(extend_map=False), [0]).key_views == 0


@pytest.mark.parametrize("jump", [-1000, -4, 1e9])
def test_it_survives_a_jump_of_time_and_ids_that_start_again(jump):
    places = mapped(Places(), range(5))
    assert earlier_seconds(places.process(Look(0).scene(4 + jump))) == [0]
    assert places.process(Look(7).scene(5 + jump, 7000)) == []
    assert places.process(Look(7).scene(6 + jump, 7000)) == []
    assert earlier_seconds(places.process(Look(7).scene(9 + jump, 7000))) == [5 + jump]


def test_a_full_map_still_finds_its_start():
    places = mapped(Places(max_memory=1), range(16))
    assert places.key_views < 16
    assert 0.8 < places.memory <= 1
    assert earlier_seconds(places.process(Look(0, angle=1).scene(30, 90_000))) == [0]


@pytest.mark.parametrize("clone", [copy.copy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_goes_on_as_the_original_does_and_shares_nothing(clone):
    places = mapped(Places(), range(5))
    other, scene = clone(places), Look(3, angle=1).scene(9, 9000)
    for mine, its in zip(*places.process(scene), *other.process(scene), strict=True):
        assert np.array_equal(mine, its)
    count = places.key_views
    assert (mapped(other, [8], 10).key_views, places.key_views) == (count + 1, count)


def test_it_keeps_nothing_that_the_caller_can_change():
    places, scene = Places(), Look().scene(0)
    places.process(SimpleNamespace(**scene._asdict()))
    scene.image[:] = 0
    places.process(Look().scene(5))[0].earlier_image[:] = 0
    assert places.process(Look().scene(6))


@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (9, 9)])
def test_a_tiny_scene_has_no_revisit(shape):
    image = np.random.default_rng(0).integers(0, 255, shape, np.uint8)
    assert Places().process(SimpleNamespace(t=0, image=image, ids=[], pixels=[])) == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"t": 1.5}, "whole nanoseconds"),
        ({"t": 2**63}, "whole nanoseconds"),
        ({"image": np.zeros((9, 9))}, "uint8"),
        ({"image": np.zeros((9, 9, 3), np.uint8)}, r"shape \(9, 9, 3\)"),
        ({"image": np.zeros((1, 3000), np.uint8)}, "up to 2048"),
        ({"ids": [0.5], "pixels": [[1, 2]]}, "integers"),
        ({"ids": [-1], "pixels": [[1, 2]]}, "negative"),
        ({"ids": [1, 2], "pixels": [[1, 2]]}, "each of its 2 ids"),
        ({"ids": [1], "pixels": [[1, np.nan]]}, "finite"),
        ({"pixels": "here"}, "must be arrays"),
    ],
)
def test_a_bad_scene_is_refused_and_changes_nothing(change, cause):
    places = Places()
    with pytest.raises(InputError, match=cause):
        places.process(Look().scene(0)._replace(**change))
    assert mapped(places, [0]).key_views == 1


def test_other_mistakes_are_named(monkeypatch):
    with pytest.raises(InputError, match="has no t"):
        Places().process(np.zeros((9, 9), np.uint8))
    with pytest.raises(ParameterError, match="did you mean query_rate"):
        Places(querry_rate=1)
    monkeypatch.setitem(sys.modules, "cv2", None)
    with pytest.raises(MissingExtraError, match=r"faharris_ros\[places\]"):
        Places()
