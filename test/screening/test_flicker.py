"""Flicker at any frequency, and what must not be taken for it."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from faharris_ros.recordings.lighting import Lighting
from faharris_ros.screening.adaptive.flicker import FlickerFilter
from faharris_ros.simulation.scene import FOCAL_LENGTH, Scene
from faharris_ros.simulation.simulation import Simulation
from support.real_data import real_events
from support.streams import (
    MS,
    SECOND,
    cut_at,
    in_order,
    in_packets,
    lamp,
    shifted,
    simulated,
    stamped,
)
from support.tracks import reports_of

SIZE = 96, 80
SCENE = {"size": SIZE, "dense": True, "seconds": 0.4, "speed": 100, "seed": 50}
FREQUENCIES, DUTIES = st.floats(40, 500), st.floats(0.06, 0.94)


def filtered(packets, size=SIZE):
    """Which events pass, and the frequency at the end."""
    flicker, alive = FlickerFilter(*size), [np.ones(len(each), np.bool_) for each in packets]
    flicker.clear(next(int(each.t[0]) for each in packets if len(each)))
    for packet, flags in zip(packets, alive, strict=True):
        flicker.apply(packet, flags)
    return np.concatenate(alive), flicker.frequency()


def usual(events, size=SIZE):
    lighting = Lighting(size)
    for packet in in_packets(events, 2000):
        lighting.add(packet)
    return lighting.usual()


def usual_flicker(events, size=SIZE):
    return usual(events, size).flicker_hz


def late_share(events, passes):
    return passes[events.t > events.t[-1] - 100 * MS].mean()


@settings(max_examples=60)
@given(FREQUENCIES, DUTIES, st.sampled_from([1, MS]), st.integers(0, 99))
@example(40, 0.05, 1, 0)
@example(40, 0.9375, 1, 86)
@example(50, 0.5, 1, 0)
@example(500, 0.5, 1, 0)
@example(416, 0.5, MS, 3)
@example(423, 0.5, MS, 38)
def test_any_lamp_is_named_by_its_fundamental_and_dropped(hz, duty, tick, seed):
    shortest = hz * max(tick, MS / 2) / SECOND  # of the pulses that pixels and stamps can show
    shortest = max(shortest, 0.15) if tick == MS else shortest
    duty = min(max(duty, shortest), 1 - shortest)
    events = stamped(in_order(lamp(hz, duty, seed=seed), simulated(size=SIZE, speed=0)), tick)
    passes, found = filtered([events])
    error = 8 if tick == MS else 2  # such stamps put aliases beside 250, 333 and 500 Hz
    assert found == pytest.approx(hz, abs=error)
    assert late_share(events, passes) < 0.06
    assert usual_flicker(events) == pytest.approx(hz, abs=error)


@pytest.mark.parametrize(("hz", "depth"), [(45, 0.3), (90, 0.1), (200, 0.3)])
def test_flicker_is_not_blamed_on_noise_even_if_faint(hz, depth):
    conditions = usual(simulated(**SCENE | {"seconds": 0.15}, flicker=depth, flicker_hz=hz))
    assert conditions.flicker_hz == pytest.approx(hz, abs=1)
    assert conditions.noise_rate < 1  # the sensor's is 0.2


def test_two_lamps_are_dropped_and_the_busier_is_named():
    slow, fast = lamp(70, size=(32, 80)), lamp(240, 0.3, size=SIZE, left=64)
    events = in_order(slow, fast)
    passes, found = filtered([events])
    assert (round(found), late_share(events, passes)) == (240, 0)


def test_a_screen_that_scans_is_dropped():
    events = lamp(60, size=SIZE, scan=0.7)
    passes, found = filtered([events])
    assert (round(found), late_share(events, passes)) == (60, 0)


def test_the_scene_beside_a_screen_is_left_alone():
    scene = simulated(**SCENE)
    events = in_order(scene, lamp(144, size=SIZE, left=64, seconds=0.4))
    passes, found = filtered([events])
    assert round(found) == 144
    assert passes[events.x < 64].mean() > 0.99
    assert passes[events.x >= 64].mean() < 0.3


def test_a_new_frequency_replaces_the_old():
    events = in_order(lamp(200), shifted(lamp(50), 300 * MS))
    passes, found = filtered([events])
    assert (round(found), late_share(events, passes)) == (50, 0)


@settings(max_examples=20)
@given(FREQUENCIES, st.lists(st.floats(0, 1), max_size=30))
def test_the_cut_into_packets_changes_nothing(hz, shares):
    events = in_order(simulated(**SCENE), lamp(hz))
    events.t[5::7] -= 300_000
    packets = cut_at(events, [int(share * len(events)) for share in shares])
    (cut, found), (whole, expected) = filtered(packets), filtered([events])
    assert np.array_equal(cut, whole)
    assert found == expected > 0


@settings(max_examples=25)
@given(st.integers(4 * MS, 17 * MS))
@example(5 * MS)
@example(10 * MS)
def test_coarse_stamps_are_no_flicker(period):
    events = stamped(simulated(**SCENE), period)
    assert filtered([events])[0].mean() > 0.995
    assert usual_flicker(events) == 0


@dataclass(frozen=True)
class Vibrating(Scene):
    hz: float = 0.0

    def pose(self, seconds):
        shift, swing = np.eye(3), np.sin(2 * np.pi * self.hz * seconds) / FOCAL_LENGTH
        shift[:2, 2] = 0.8 * swing, 0.6 * swing
        return shift @ super().pose(seconds * 0.1)


@pytest.mark.parametrize(("hz", "dense"), [(60, True), (100, False), (120, True)])
def test_vibration_is_no_flicker(hz, dense):
    scene = Vibrating(dense, speed=600, seconds=0.25, size=(160, 128), seed=hz, hz=hz)
    events = Simulation(scene).read_all()
    assert filtered([events], scene.size)[0].mean() > 0.98
    assert usual_flicker(events, scene.size) == 0


@pytest.mark.parametrize("name", ["translating_boxes", "shapes_start", "slider_depth"])
def test_real_recordings_in_steady_light_lose_nothing(name):
    events, size = real_events(name)
    assert filtered([events], size)[0].all()


@pytest.mark.parametrize("hz", [47, 210])
def test_tracks_hold_under_any_lamp(hz):
    def positions(**light):
        reports = reports_of([simulated(**SCENE | light)], SIZE)
        return sum(len(report.ids) for report in reports if report.t > 250 * MS)

    assert positions(flicker=0.3, flicker_hz=hz) > 0.6 * positions() > 20
