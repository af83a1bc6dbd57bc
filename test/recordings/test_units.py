"""The evidence for a unit of time, and the verdicts on it from both sides of each limit."""

import math
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.events import Events
from faharris_ros.recordings.readers import imu_table
from faharris_ros.recordings.readers.imu_units import ACCELERATIONS, RATES, unit_scale
from faharris_ros.recordings.readers.tables import time_units
from faharris_ros.recordings.readers.tables.coding import Coding
from support.streams import MS, SECOND, simulated

AREA = 240 * 180
SCENE = time_units._Evidence(1e6, False, AREA, (1, 5, 20), 0.9, True, True, True)


@pytest.mark.parametrize(
    ("time", "unit"),
    [
        (0.5, "s"),
        (5, "us"),
        (1.7e9 + 0.5, "s"),
        (1.7e12 + 0.5, "ms"),
        (1.7e14 + 0.5, "us"),
        (-1.7e18, "ns"),
    ],
)
def test_the_usual_unit_follows_from_fractions_and_size(time, unit):
    assert time_units.usual_unit(np.array([np.nan, time, time, 0])) == unit


@pytest.mark.parametrize(
    ("unit", "found", "verdict"),
    [
        ("us", {}, "us"),
        ("us", {"rate": 9}, "doubt"),
        ("us", {"rate": 11}, "us"),
        ("s", {"rate": 19_000, "is_coarse": True}, "doubt"),
        ("s", {"rate": 21_000, "is_coarse": True}, "s"),
        ("us", {"rate": 310 * AREA, "waits": (0.008, 0.1, 0.14)}, "ms"),
        ("us", {"rate": 290 * AREA, "waits": (0.008, 0.1, 0.14)}, "us"),
        ("us", {"rate": 310 * AREA, "waits": (0.009, 0.1, 0.14)}, "us"),
        ("us", {"rate": 310 * AREA, "waits": (0.008, 0.1, 0.16)}, "us"),
        ("s", {"rate": 310 * AREA, "waits": (0.008, 0.1, 0.14)}, "s"),
        ("us", {"rate": 990 * AREA, "waits": (0, 0, 0), "is_structured": False}, "us"),
        ("us", {"rate": 1010 * AREA, "waits": (0, 0, 0), "is_structured": False}, "ms"),
        ("us", {"rate": 2.8e7, "waits": (0.1, 0.1, 0.1), "area": 346 * 260}, "ms"),
        ("us", {"rate": 2.8e7, "waits": (0.1, 0.1, 0.1), "area": 346 * 260 + 1}, "us"),
        ("us", {"rate": 410 * AREA, "waits": (0.1, 0.1, 0.9)}, "doubt"),
        ("us", {"rate": 390 * AREA, "waits": (0.1, 0.1, 0.9)}, "us"),
        ("us", {"rate": 410 * AREA, "waits": (0.1, 0.1, 1.1)}, "us"),
        ("us", {"rate": 61 * AREA, "waits": (0.01, 0.05, 9)}, "doubt"),
        ("us", {"rate": 59 * AREA, "waits": (0.01, 0.05, 9)}, "us"),
        ("us", {"rate": 61e6, "waits": (0.01, 0.05, 9), "area": 1e6}, "us"),
        ("us", {"rate": 61e6, "waits": (0.007, 0.05, 9), "area": 1e6}, "doubt"),
        ("us", {"rate": 5010 * AREA, "waits": None}, "doubt"),
        ("us", {"rate": 4990 * AREA, "waits": None}, "us"),
        ("us", {"rate": math.inf, "waits": None}, "us"),
        ("us", {"waits": (310, 500, 810)}, "ns"),
        ("us", {"waits": (290, 500, 810)}, "doubt"),
        ("us", {"waits": (310, 500, 790)}, "doubt"),
        ("us", {"waits": (310, 500, 810), "moves": False}, "doubt"),
        ("us", {"waits": (310, 500, 810), "is_structured": False}, "us"),
        ("s", {"waits": (310, 500, 810)}, "s"),
        ("s", {"waits": (310, 500, 39_000), "is_coarse": True, "rate": 39}, "ms"),
        ("s", {"waits": (310, 500, 41_000), "is_coarse": True, "rate": 39}, "doubt"),
        ("s", {"waits": (310, 500, 290_000), "is_coarse": True, "rate": 41}, "ms"),
        ("s", {"waits": (310, 500, 310_000), "is_coarse": True, "rate": 39}, "us"),
        ("us", {"waits": (310, 500, 310_000)}, "ns"),
        ("us", {"waits": (9, 110, 410)}, "doubt"),
        ("us", {"waits": (9, 90, 410)}, "us"),
        ("us", {"waits": (9, 110, 390)}, "us"),
        ("us", {"waits": (9, 110, 410), "has_real_polarity": False}, "us"),
        ("us", {"waits": (9, 360, 890), "repeats": 0.5}, "us"),
        ("us", {"waits": (9, 360, 910), "repeats": 0.5}, "doubt"),
    ],
    ids=str,
)
def test_the_verdict_on_each_kind_of_evidence(monkeypatch, unit, found, verdict):
    monkeypatch.setattr(time_units, "_evidence", lambda _: SCENE._replace(**found))
    sample = Events.from_arrays([0], [0], [0], [0])
    if verdict == "doubt":
        with pytest.raises(InputError, match=f"read as {unit}, .* may be (ms|ns|ms or us);"):
            time_units.settle_unit(sample, unit)
    else:
        assert time_units.settle_unit(sample, unit) == verdict


def test_the_evidence_of_a_raster_is_its_rate_its_area_and_its_period():
    n = np.arange(90_000)
    raster = Events.from_arrays(n * 500, n % 200, n // 200 % 150, n // 30_000 % 2)
    found = time_units._evidence(raster)
    assert found[:5] == (
        pytest.approx(2e6, rel=1e-3),
        False,
        199 * 149,
        (15, 15, 15),
        pytest.approx(2 / 3),
    )
    assert (found.has_real_polarity, found.is_structured) == (True, True)
    assert time_units._evidence(raster[:99])[:4] == (math.inf, False, 128 * 128, None)
    assert time_units._evidence(raster[:100]).rate < math.inf
    assert time_units._evidence(raster[:30_029]).waits is None
    for error, is_coarse in ((1999, True), (-1999, True), (2000, False), (-2000, False)):
        times = n[:999] * MS + error * (n[:999] == 7)
        assert time_units._evidence(replace(raster[:999], t=times)).is_coarse == is_coarse


def test_only_a_scene_moves_and_has_edges_and_only_uniform_noise_has_no_structure():
    scene, random = simulated()[:20_000], np.random.default_rng(0)
    x, y, p = (random.integers(0, side, len(scene)) for side in (240, 180, 2))
    anywhen = replace(scene[random.permutation(len(scene))], t=scene.t)
    for events, evidence in (
        (scene, (True, True, True)),
        (Events.from_arrays(scene.t, scene.x, scene.y, p), (False, False, True)),
        (anywhen, (True, False, True)),
        (Events.from_arrays(scene.t, x, y, p), (False, False, False)),
    ):
        assert time_units._evidence(events)[-3:] == evidence


def test_milliseconds_since_1970_are_not_taken_for_weeks_of_microseconds():
    def settled(seconds):
        return time_units.settle_unit(
            Events.from_arrays([seconds * SECOND + 5000], [0], [0], [0]), "us"
        )

    assert (settled(999_999), settled(3_000_001)) == ("us", "us")
    with pytest.raises(InputError, match="ms since 1970"):
        settled(1_700_000)


@pytest.mark.parametrize("hertz", [20, 1000, 9000])
@pytest.mark.parametrize(
    ("unit", "in_a_second"), {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}.items()
)
def test_an_imus_rate_gives_the_unit_of_its_times(hertz, unit, in_a_second):
    assert imu_table._time_unit([Decimal(n * in_a_second) / hertz for n in range(11)]) == unit


def test_each_unit_of_an_imu_has_its_scale():
    degree, g = math.pi / 180, 9.80665
    rates = {"mdps": degree / 1000, "deg/s": degree, "mrad/s": 1e-3, "rad/s": 1, "rpm": 6 * degree}
    for unit, scale in (rates | {"deg": degree}).items():
        assert unit_scale(RATES, f"gx [{unit}]", "") == pytest.approx(scale)
    accelerations = {"mg": g / 1000, "mm/s^2": 1e-3, "cm/s^2": 0.01, "ft/s^2": 0.3048, "m/s^2": 1}
    for unit, scale in (accelerations | {"g": g}).items():
        assert unit_scale(ACCELERATIONS, f"ax [{unit}]", "") == pytest.approx(scale)


def test_halves_of_a_pixel_go_away_from_zero():
    values = np.array([0.49, 0.5, 2.5, -0.49, -0.5, np.nan])
    assert Coding(True, set()).pixels(values).tolist() == [0, 1, 3, 0, -1, -1]


@pytest.mark.parametrize(("flipping", "is_real"), [(0.1, True), (0.5, False), (0.9, True)])
def test_a_pixels_polarities_are_related_if_they_flip_more_or_less_than_by_chance(
    flipping, is_real
):
    n, random = np.arange(4000), np.random.default_rng(0)
    p = (random.random((4, 1000)) < flipping).cumsum(axis=0) + random.integers(0, 2, 1000)
    events = Events.from_arrays(n * 1000, n % 40 * 8, n // 40 % 25 * 8, p.ravel() % 2)
    assert time_units._evidence(events).has_real_polarity == is_real
