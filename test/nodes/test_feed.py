"""When a recording's parts are due."""

from pathlib import Path

import numpy as np

from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.playback.feed import Feed
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.recordings.recording import Recording
from support.streams import MS, SECOND, SIZE, shifted, simulated

TIMES = np.arange(1, 1050) * MS


class Stopping(Recording):
    def stated_size(self):
        return SIZE

    def packets(self):
        return iter([simulated(seconds=0.05), shifted(simulated(seconds=0.05), SECOND)])

    def imu(self):
        yield ImuReadings(TIMES, *np.zeros((2, len(TIMES), 3)), Axes.ALIGNED)


def test_readings_are_due_at_their_own_times_also_through_a_stop(rig):
    node = rig.host(lambda **options: BaseNode("player", **options))
    feed = Feed(node, Stopping(Path(), ReadParameters()))
    due = [item.due for item in feed.items() if item.publisher is feed.imu]
    assert np.abs(due - TIMES).max() < 2 * MS
