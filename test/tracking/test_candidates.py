"""Which places are offered for a new feature, and which are passed over."""

import numpy as np
import pytest

from faharris_ros.tracking.motion.flow import flow_table, usual_camera
from faharris_ros.tracking.new_features import candidates
from faharris_ros.tracking.state import TENTATIVE
from support.steps import TUNING, Record, interpreted, new_feature, new_work
from support.streams import SIZE

TABLE = flow_table(usual_camera(SIZE), SIZE)


def new_search(**fields):
    retry_at, boxed = candidates.blank_search(SIZE, 10.0)
    for name, value in fields.items():
        boxed[name] = value
    return retry_at, Record(boxed)


def offered_in_turn(offer, turns):
    (_, search), found = new_search(), []
    for search.number in range(turns):
        offer(search)
        found += search.candidates[: search.count].tolist()
        assert np.isinf(search.clearances[: search.count]).all()
    return sorted(found)


@pytest.mark.parametrize(("count", "turns"), [(0, 1), (1, 1), (96, 1), (97, 2), (192, 2), (193, 3)])
def test_each_place_is_offered_once_in_as_few_slices_as_there_is_room_for(count, turns):
    def offer(search):
        interpreted(candidates.offer)(np.arange(999), count, search)

    assert offered_in_turn(offer, turns) == list(range(count))


@pytest.mark.parametrize(("busy", "turns"), [(0, 1), (1, 1), (96, 1), (97, 2), (192, 2), (200, 3)])
def test_each_busy_cell_is_offered_once_however_many_events_it_has(busy, turns):
    random, counts = np.random.default_rng(busy), np.zeros((10, 21), int)
    cells = np.divmod(random.permutation(200)[:busy], 20)
    counts[cells] = random.integers(1, 50, busy)
    starts = counts.cumsum().reshape(counts.shape) - counts

    def offer(search):
        interpreted(candidates.offer_by_area)(np.arange(counts.sum()), starts, search)

    assert offered_in_turn(offer, turns) == sorted(starts[cells])


def is_chosen(place, features=(), forward=0.0, barred=(), **fields):
    (retry_at, search), work = new_search(**fields), new_work()
    work.shared.motion[5] = forward
    for pixels in barred:
        candidates.bar(retry_at, pixels)
    interpreted(candidates.offer)([place[0] | place[1] << 16], 1, search)
    chosen = interpreted(candidates.loneliest)(features, 10.0, TABLE, retry_at, search, work)
    assert chosen in (place, (-1, -1))
    return chosen == place


@pytest.mark.parametrize(
    ("suspicion", "has_company", "closest"), [(0.3, 1, 18), (0.29, 1, 10), (0.3, 0, 10)]
)
def test_a_known_mover_keeps_new_features_further_off(suspicion, has_company, closest):
    marker = new_feature(status=TENTATIVE, suspicion=suspicion, has_company=has_company)
    assert [is_chosen((120 + d, 90), [marker]) for d in (closest - 1, closest)] == [False, True]


@pytest.mark.parametrize(
    ("has_plenty", "life"), [(0, TUNING.needed_life), (1, TUNING.forward_life)]
)
def test_driving_closes_the_rim_and_backing_does_not(has_plenty, life):
    growth = 1 + 0.5 * (life + 0.25 * has_plenty)
    last, ahead = int(119.5 + 113.5 / growth), {"looks_ahead": 1, "has_plenty": has_plenty}
    for x, forward, expected in ((last, 0.5, True), (last + 1, 0.5, False), (233, -0.5, True)):
        assert is_chosen((x, 90), forward=forward, **ahead) == expected
        assert is_chosen((239 - x, 90), forward=forward, **ahead) == expected
    assert is_chosen((233, 90), forward=0.5)


def test_a_barred_pixel_closes_its_cell_until_the_bar_is_lifted():
    pixels = np.zeros(SIZE[::-1], bool)
    pixels[70, 50] = True
    assert [is_chosen((x, 71), barred=[pixels]) for x in (47, 48, 51, 52)] == [1, 0, 0, 1]
    assert is_chosen((50, 70), barred=[pixels, None])
