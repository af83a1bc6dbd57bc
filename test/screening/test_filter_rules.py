"""Each filter against its rule, written out event by event."""

import numpy as np
import pytest

from faharris_ros.events import Events
from faharris_ros.screening.adaptive.background import BackgroundFilter, _end_period
from faharris_ros.screening.adaptive.flicker import FlickerFilter
from faharris_ros.screening.adaptive.hot_pixels import HotPixelFilter
from faharris_ros.screening.coherence import Coherence
from faharris_ros.screening.fixed_filters import FixedFilters
from faharris_ros.screening.parameters import ScreeningParameters
from faharris_ros.screening.survey import Conditions
from faharris_ros.screening.timeline import FREE_RESTARTS, _buy_restart, blank_timeline
from support.steps import Record, interpreted
from support.streams import EPOCH, MS, SECOND, joined

START = EPOCH + 123_456_789


def uneven(size, count, seconds, seed=0):
    """The pixels' rates differ a thousandfold, and change halfway."""
    random = np.random.default_rng(seed)
    rates = random.lognormal(0, 2, (2, size[0] * size[1]))
    pixels = np.ravel([random.choice(len(r), count // 2, p=r / r.sum()) for r in rates])
    t = START + np.sort(random.integers(0, round(seconds * SECOND), count))
    return Events.from_arrays(t, pixels % size[0], pixels // size[0], random.integers(0, 2, count))


def each_of(events, alive):
    return zip(*(column.tolist() for column in (*events.columns, alive)), strict=True)


def test_a_fixed_rate_masks_for_3_s_a_pixel_that_is_ten_times_as_busy_as_most_neighbours():
    events, expected, second = uneven((7, 5), 6000, 9), [], None
    until, counts = np.zeros((7, 5), np.int64), np.zeros((9, 7), int)
    for t, x, y, _, _ in each_of(events, events.p):
        counts *= (t - START) // SECOND == second
        counts[x + 1, y + 1], second = (own := counts[x + 1, y + 1] + 1), (t - START) // SECOND
        if own >= 12 and np.sum(10 * counts[x : x + 3, y : y + 3] >= own) <= 4:
            until[x, y] = t + 3 * SECOND
        expected.append(t >= until[x, y])
    assert 0.1 < np.mean(expected) < 0.9
    filters = FixedFilters((7, 5), START, ScreeningParameters(hot_pixel_rate=11.5))
    assert filters.apply(events).tolist() == expected


@pytest.mark.parametrize("seed", range(2))
def test_a_pixel_heats_up_in_each_round_of_16_in_which_its_neighbours_have_few_events(seed):
    events, expected = uneven((7, 5), 8000, 1, seed), []
    alive = np.random.default_rng(seed).random(8000) < 0.9
    own, around, heat = np.zeros((3, 9, 7), int)
    for _, x, y, _, is_alive in each_of(events, alive):
        at = x + 1, y + 1
        own[at] += is_alive
        if own[at] == 16:
            is_hot = around[at] < (48 if heat[at] else 20)
            own[at], around[at], heat[at] = 0, 0, np.clip(heat[at] + (1 if is_hot else -1), 0, 4)
        expected.append(is_alive and not heat[at])
        around[x : x + 3, y : y + 3] += expected[-1]
        around[at] -= expected[-1]
    hot_pixels = HotPixelFilter(7, 5)
    hot_pixels.apply(events, alive)
    assert 0.1 < np.mean(expected) < 0.8
    assert (alive.tolist(), hot_pixels.count()) == (expected, np.count_nonzero(heat))


def background_noise(rate, seconds, size=(67, 50)):
    random, count = np.random.default_rng(0), round(rate * seconds * size[0] * size[1])
    t = START + np.sort(random.integers(0, round(seconds * SECOND), count))
    return Events.from_arrays(t, *(random.integers(0, side, count) for side in (*size, 2)))


@pytest.mark.parametrize(("rate", "seconds", "needed"), [(0.6, 3, 1), (4, 0.8, 2), (60, 0.1, 2)])
def test_an_event_needs_recent_ones_of_its_polarity_around_it(rate, seconds, needed):
    events, background = background_noise(rate, seconds), BackgroundFilter(67, 50)
    alive = np.arange(len(events)) % 10 > 0
    background.clear(START)
    passes, ages, newest = background.apply(events, alive), [], np.full((2, 69, 52), START)
    for t, x, y, p, is_alive in each_of(events, alive):
        ages.append((t - np.sort(newest[p, x : x + 3, y : y + 3], axis=None)[-needed]) / SECOND)
        if is_alive:
            newest[p, x + 1, y + 1] = t
    assert background.rate() == pytest.approx(0.9 * rate, rel=0.15)
    windows = np.array(ages) * 0.9 * rate / 0.13
    is_settled = alive & (np.arange(len(events)) > len(events) // 3)
    assert passes[is_settled & (windows < 0.7)].mean() > 0.99
    assert passes[is_settled & (windows > 1.4)].mean() < 0.01
    assert not passes[~alive].any()


@pytest.mark.parametrize(
    ("empty", "single", "before", "period"),
    [(60, 20, 0.006, None), (70, 2, 0.004, 0.008), (70, 2, 0.015, 0.02), (3, 0, 0.004, 0.002)],
    ids=["one event in a cell", "at most twice", "the longest", "hardly an empty cell"],
)
def test_the_noise_rate_is_the_fading_ratio_of_cells_with_one_event_to_those_with_none(
    empty, single, before, period
):
    meter, cells = Record(BackgroundFilter(8, 8)._meter), np.zeros((9, 11), np.int32)
    cells[:8, :10] = np.repeat([0, 1, 2], [empty, single, 80 - empty - single]).reshape(8, 10)
    meter.end, meter.period, meter.singles, meter.exposure = START, before, 50, 20
    interpreted(_end_period)(meter, cells, START + 30 * MS)
    kept = np.exp(-(before + 0.03) / 0.1)
    singles, exposure = 50 * kept + single, 20 * kept + 64 * empty * before
    assert (meter.singles, meter.exposure, cells.any()) == pytest.approx((singles, exposure, False))
    assert meter.window * 1024e-9 == pytest.approx(0.13 * exposure / singles, rel=1e-3)
    period = period or exposure / singles / 64
    assert (meter.end - START) / SECOND == pytest.approx(0.03 + period, rel=1e-3)


def lamp(pixels, frequency, steps, start=0, milliseconds=400):
    """Each pixel goes up and down by so many steps in each cycle."""
    phases = (np.arange(2 * steps) + 0.5) / (2 * steps)
    t = np.add.outer(np.arange(milliseconds * frequency // 1000), phases).ravel() / frequency
    t = START + start * MS + np.round(t * SECOND).astype(np.int64)
    x, y = np.tile(np.transpose(pixels), len(t))
    return Events.from_arrays(
        t.repeat(len(pixels)), x, y, np.resize(phases < 0.5, len(t)).repeat(len(pixels))
    )


def through_flicker(*parts):
    """Which events of each part pass, and the frequency."""
    events, flicker = joined(*parts), FlickerFilter(50, 35)
    order, alive = np.argsort(events.t, kind="stable"), np.ones(len(events), bool)
    flicker.clear(START)
    assert flicker.apply(events[order], alive) == np.count_nonzero(~alive)
    ends = np.cumsum([len(part) for part in parts])
    return *np.split(alive[order.argsort()], ends[:-1]), flicker.frequency()


BLOCK = [(x, y) for x in range(32, 48, 3) for y in range(16, 32, 3)]


@pytest.mark.parametrize("steps", [1, 3])
@pytest.mark.parametrize("frequency", [100, 120])
def test_a_lamp_is_dropped_within_a_few_cycles_and_only_where_it_shines(frequency, steps):
    light, elsewhere = lamp(BLOCK, frequency, steps), lamp([(0, 0), (49, 34)], 70, 1)
    passes, others_pass, found = through_flicker(light, elsewhere)
    assert (found, others_pass.all()) == (pytest.approx(frequency, abs=0.1), True)
    assert not passes[light.t > START + 70 * MS].any()


@pytest.mark.parametrize("frequency", [50, 75, 160, 240])
def test_other_frequencies_are_found_and_dropped_too(frequency):
    light = lamp(BLOCK, frequency, 4)
    passes, found = through_flicker(light)
    assert found == pytest.approx(frequency, abs=0.1)
    assert not passes[light.t > START + 200 * MS].any()


@pytest.mark.parametrize("polarity", [0, 1])
def test_an_edge_under_a_lamp_gives_as_many_events_as_it_has_steps(polarity):
    t = START + np.arange(5) * 20 * MS + (155 - 5 * polarity) * MS
    edge = Events.from_arrays(t, [35] * 5, [19] * 5, [polarity] * 5)
    both = joined(lamp(BLOCK, 100, 2), edge)
    passed = both[through_flicker(both)[0] & (both.t > START + 100 * MS)]
    assert (passed.x.tolist(), passed.p.tolist()) == ([35] * 5, [polarity] * 5)


@pytest.mark.parametrize(("pause", "frequency"), [(150, 100), (450, 0), (5000, 0)])
def test_a_lamp_is_forgotten_soon_after_it_goes_out(pause, frequency):
    t = START + np.arange(400, 400 + pause, 1 if pause < 1000 else pause - 1) * MS
    later = Events.from_arrays(t, t * 0, t * 0, t * 0)
    assert through_flicker(lamp(BLOCK, 100, 2), later)[-1] == pytest.approx(frequency, abs=0.1)


def test_one_burst_of_one_polarity_is_no_lamp():
    burst = lamp(BLOCK * 9, 100, 1, milliseconds=10)
    burst.p[:] = 1
    passes, found = through_flicker(burst)
    assert (passes.all(), found) == (True, 0)


@pytest.mark.parametrize("on_share", [0.5, 0.8])
@pytest.mark.parametrize("noise", [0, 0.5, 1])
def test_the_share_of_noise_is_that_of_neighbours_with_unrelated_polarities(noise, on_share):
    random, coherence = np.random.default_rng(0), Coherence(320, 240)
    x, y = random.integers(0, (320, 240), (30_000, 2)).T
    regions = (random.random((40, 30)) < on_share)[x // 8, y // 8]
    p = np.where(random.random(30_000) < noise, random.random(30_000) < on_share, regions)
    coherence.add(Events.from_arrays(x * 0, x, y, p), np.ones(30_000, bool))
    assert coherence.noise_share() == pytest.approx(1 - (1 - noise) ** 2, abs=0.07)
    coherence.clear()
    assert coherence.noise_share() == 1


@pytest.mark.parametrize(
    ("mild", "bad", "remedy"),
    [((2.5, 0, 0), (2.6, 0, 0), "background_window"), ((0, 9, 0), (0, 10, 0), "hot_pixel_rate")],
)
def test_advice_is_for_bad_conditions_that_no_filter_deals_with(mild, bad, remedy):
    assert Conditions(*bad).advice(ScreeningParameters(), "this").endswith("use this")
    assert not Conditions(*bad).advice(ScreeningParameters(**{remedy: 1.0}), "this")
    assert not Conditions(*mild).advice(ScreeningParameters(), "this")


@pytest.mark.parametrize(("size", "price"), [((640, 480), 4800), ((20, 16), 256)])
def test_after_the_free_restarts_each_costs_events_by_the_sensors_size(size, price):
    line, buy = Record(blank_timeline(*size)), interpreted(_buy_restart)
    line.seen = 10**6
    assert [buy(line, False) for _ in range(FREE_RESTARTS + 1)] == [True] * FREE_RESTARTS + [False]
    line.seen += price - 1
    assert (buy(line, False), buy(line, True)) == (False, True)
    line.seen += 1
    assert (buy(line, False), buy(line, False)) == (True, False)
