"""The index, and the thinning of the key views."""

import numpy as np
import pytest

from faharris_ros.errors import ParameterError
from faharris_ros.places import index as index_module
from faharris_ros.places.index import Index
from faharris_ros.places.key_views import KeyViews
from faharris_ros.places.view import View


def descriptors_of(number, noise=0):
    plain = np.random.default_rng(number).uniform(0, 100, (40, 128))
    noisy = plain + np.random.default_rng(0).normal(0, noise, plain.shape)
    return np.clip(noisy, 0, 255).astype(np.uint8)


def view_of(number):
    nothing = np.empty(0, np.int64), np.empty((0, 2)), np.ones((40, 4), np.float32)
    return View(number, np.zeros((100, 100), np.uint8), *nothing, descriptors_of(number))


def test_views_are_found_among_thousands_whenever_they_came_and_not_once_removed(monkeypatch):
    monkeypatch.setattr(index_module, "_MOST_RECENT", 200)
    index = Index()
    assert index.likeliest(descriptors_of(1), 3) == []
    index.add({number: descriptors_of(number) for number in range(1, 2000)})
    for number in range(2000, 2009):
        index.add({number: descriptors_of(number)})
    index.remove([*range(2, 2000, 2), 2007])
    for number in 1, 777, 1999, 2000, 2006, 2008:
        assert index.likeliest(descriptors_of(number, noise=12), 3)[0] == number
    for number in 778, 2007:
        assert number not in index.likeliest(descriptors_of(number), 3)


def test_thinning_keeps_the_limit_and_covers_the_whole_way():
    key_views = KeyViews(1)
    for number in range(400):
        key_views.add(view_of(number), number + 10)
        key_views.admit_until(number)
        assert key_views.megabytes <= 1
    kept = [each.t for each in key_views]
    assert key_views.megabytes > 0.85
    assert (kept[0], kept[-1], len(kept) + key_views.thinned) == (0, 399, 400)
    assert np.diff(kept).max() < 2.5 * 400 / len(kept)
    for number in range(0, 380, 7):
        assert set(found := key_views.likeliest(view_of(number), 2)) <= set(kept)
        assert (next(iter(found)) == number) == (number in kept)


def test_a_limit_that_holds_no_map_is_refused():
    with pytest.raises(ParameterError, match="max_memory= must be 5 MB or more"):
        KeyViews(1).add(view_of(0)._replace(image=np.zeros((1000, 1000), np.uint8)), 0)
