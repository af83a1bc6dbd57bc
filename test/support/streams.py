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


def lamp(hz, duty=0.5, size=(48, 32), left=0, seconds=0.3, seed=0, scan=0.0):
    """A still camera under a lamp that is switched on and off, from the column ``left`` on.

    With ``scan``, the last row is switched that many cycles after the first, as on a screen.
    """
    rng = np.random.default_rng(seed)
    y, x = np.nonzero(rng.random(size[::-1]) < 0.5)
    cycles = np.arange(int(seconds * hz))[:, None, None] + np.array([0, duty])[:, None]
    t = (cycles + rng.random() + scan * y / size[1]) / hz
    t += rng.exponential(1e-4, t.shape)
    x, y, p = (np.broadcast_to(each, t.shape).ravel() for each in (x, y, np.array([[1], [0]])))
    events = Events.from_arrays((t.ravel() * SECOND).astype(np.int64), x, y, p)[x >= left]
    return in_order(events[events.t < seconds * SECOND])


def in_order(*parts):
    events = joined(*parts)
    return events[np.argsort(events.t, kind="stable")]


def stamped(events, period):
    """As from a camera that gives all events of a readout one stamp."""
    return replace(events, t=(events.t // period + 1) * period)
