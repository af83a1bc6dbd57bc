"""Event streams for tests."""

import functools
from dataclasses import replace

import numpy as np

from faharris_ros import Detector
from faharris_ros.events import Events
from faharris_ros.simulation.scene import Scene
from faharris_ros.simulation.simulation import Simulation

MS, SECOND = 1_000_000, 1_000_000_000
EPOCH = 1_700_000_000 * SECOND
SIZE = 240, 180


@functools.cache
def simulation(**scene):
    return Simulation(Scene(**{"seconds": 0.3, "motion": "mixed"} | scene))


@functools.cache
def simulated(**scene):
    return simulation(**scene).read_all()


def shifted(events, nanoseconds):
    return replace(events, t=events.t + nanoseconds)


def joined(*parts):
    return Events.concatenate(parts)


def cut_at(events, cuts):
    bounds = [0, *sorted(cuts), len(events)]
    return [events[bounds[i] : bounds[i + 1]] for i in range(len(bounds) - 1)]


def in_packets(events, length):
    return cut_at(events, range(length, len(events), length))


def corner_mask(packets, size=SIZE, detector=None, **parameters):
    detector = detector or Detector(*size, **parameters)
    packets = [packets] if isinstance(packets, Events) else packets
    return np.concatenate([detector.process(*packet.columns) for packet in packets])


def corners_of(events, size=SIZE, **parameters):
    """Never empty, so that comparing with them means something."""
    corners = events[corner_mask(events, size, **parameters)]
    assert len(corners)
    return corners


def wedges(seed, size=(20, 16), tick=1000, sweeps=4):
    """Wedges that sweep over a small sensor, amid noise. A coarse ``tick`` makes times equal."""
    rng = np.random.default_rng(seed)
    y, x = np.divmod(np.arange(size[0] * size[1]), size[0])
    parts = []
    for sweep in range(sweeps):
        heading, opening = rng.uniform(0, 7), rng.uniform(0.4, 1.2)
        sides = [
            x * np.cos(heading + turn) + y * np.sin(heading + turn) for turn in (opening, -opening)
        ]
        arrival = rng.choice([np.maximum, np.minimum])(*(side - side.mean() for side in sides))
        arrival += 25 * (sweep + 1) + rng.normal(0, rng.choice([0, 0.3, 2]), len(x))
        fires = rng.random(len(x)) < rng.choice([0.7, 1])
        t = np.round(arrival * MS / tick).astype(np.int64) * tick
        parts.append(
            Events.from_arrays(t, x, y, rng.random(len(x)) < rng.choice([0.02, 0.98]))[fires]
        )
    events = joined(*parts)
    events = events[rng.permutation(len(events))]
    return events[np.argsort(events.t, kind="stable")]
