import numpy as np

from faharris_ros.simulation.scene import Scene
from faharris_ros.simulation.simulation import Simulation
from support.streams import simulated, simulation


def test_events_sum_to_the_change_between_frames():
    scene = {"noise_rate": 0, "seconds": 0.2}
    events, frames = simulated(**scene), list(simulation(**scene).frames())
    total = np.zeros((180, 240))
    np.add.at(total, (events.y, events.x), 2.0 * events.p - 1)
    change = np.log(frames[-1].image.astype(float)) - np.log(frames[0].image.astype(float))
    assert np.corrcoef(total.ravel(), change.ravel())[0, 1] > 0.97
    assert (np.diff(events.t) >= 0).all()


def test_a_seed_fixes_the_events():
    assert (
        Simulation(Scene(seconds=0.3, motion="mixed")).read_all()
        == simulated()
        != simulated(seed=1)
    )


def test_noise_has_its_rate():
    events = simulated(speed=0, seconds=1, noise_rate=2, hot_pixels=3)
    assert abs(len(events) - (2 * 240 * 180 + 3000)) < 1000
