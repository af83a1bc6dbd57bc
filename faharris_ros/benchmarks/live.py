"""What the nodes cost on a robot: a camera and its IMU in real time, and an estimator listening."""

from __future__ import annotations

import time
from itertools import pairwise, takewhile
from statistics import median
from typing import NamedTuple

import numpy as np
from sensor_msgs.msg import CameraInfo, Imu, PointCloud

from faharris_ros.benchmarks.peer import Peer, open_peer
from faharris_ros.benchmarks.throttle import processor_time
from faharris_ros.benchmarks.trials import median_ratio
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import InputError
from faharris_ros.evaluation.report import Row
from faharris_ros.evaluation.sample import Sample
from faharris_ros.events import NS_PER_S
from faharris_ros.imu import ImuReadings
from faharris_ros.nodes.base import LATCHED
from faharris_ros.nodes.inbox import Inbox
from faharris_ros.recordings.recording import Recording
from faharris_ros.wire.camera_info import camera_info_fields
from faharris_ros.wire.event_array import encode_event_array
from faharris_ros.wire.imu import encode_imu
from faharris_ros.wire.message import Header

_MESSAGE_RATES = 100, 1000
_NODES = "relay", "detector", "tracker"
# Events that came right behind a reading would wait for it in the relay, and flatter our nodes.
_BETWEEN_READINGS = NS_PER_S // 2000
_QUEUE = 2000
_LAST_READINGS = 0.2  # seconds, for those that the node still holds


class Line(NamedTuple):
    """Of the camera's script."""

    due: float  # seconds from the start
    is_reading: bool
    data: bytes


class Cost(NamedTuple):
    processor_share: float  # of one core
    median_ms: float
    p99_ms: float
    lost: int
    clouds: int  # that the estimator got, like the next
    readings: int


def live_rows(
    recording: Recording, sample: Sample, parameters: DetectorParameters, repeats: int,
    seconds: float,
) -> list[Row]:  # fmt: skip
    rows = []
    with open_peer(parameters) as peer:
        robot = Robot(peer, recording)
        for rate in _MESSAGE_RATES:
            script = script_of(recording, sample, rate, seconds)
            runs = [{node: robot.run(node, script) for node in _NODES} for _ in range(repeats)]
            rows += [{"messages_per_s": rate} | _medians(runs, node) for node in _NODES]
    return rows


def _medians(runs: list[dict[str, Cost]], node: str) -> Row:
    row = {name: median(getattr(run[node], name) for run in runs) for name in Cost._fields}
    own, relays = ([run[each].median_ms for run in runs] for each in (node, "relay"))
    return {"node": node, **row, "delay_times_relay": median_ratio(own, relays)}


def script_of(recording: Recording, sample: Sample, rate: int, seconds: float) -> list[Line]:
    """Each message is due once its last event has happened."""
    events, start = sample.events, int(sample.events.t[0])
    end = start + round(min(seconds, sample.seconds) * NS_PER_S)
    readings = ImuReadings.concatenate(list(takewhile(lambda b: b.t[0] < end, recording.imu())))
    readings = readings[(readings.t >= start) & (readings.t < end)]
    if not len(readings):
        raise InputError(f"--live needs an IMU, and {recording.path} has none beside its events")
    lines = [
        Line((t - start) / NS_PER_S, True, data)
        for t, data in zip(readings.t.tolist(), encode_imu(readings), strict=True)
    ]
    ends = np.arange(readings.t[0] + _BETWEEN_READINGS, end, NS_PER_S // rate)
    for number, (first, last) in enumerate(pairwise([0, *events.t.searchsorted(ends)])):
        data = encode_event_array(Header(sec=number), *sample.size, events[first:last])
        lines.append(Line(int(ends[number] - start) / NS_PER_S, False, data))
    return sorted(lines)


class Robot:
    """The camera's driver and the estimator."""

    def __init__(self, peer: Peer, recording: Recording) -> None:
        if (camera := recording.camera()) is None:
            raise InputError(f"--live needs a calibration, and {recording.path} has none")
        self._peer, node = peer, peer.node
        self._imu = node.create_publisher(Imu, "imu", 1000)
        self._calibration = node.create_publisher(CameraInfo, "camera_info", LATCHED)
        self._calibration.publish(CameraInfo(**camera_info_fields(camera)))
        self._clouds = Inbox(node, PointCloud, "features", _QUEUE)
        self._readings = Inbox(node, Imu, "estimator_imu", _QUEUE)

    def run(self, node: str, script: list[Line]) -> Cost:
        peer = self._peer
        with peer.facing(node) as process:
            before = self._clouds.count_arrivals(), self._readings.count_arrivals()
            busy, start = -processor_time(process.pid), time.perf_counter()
            for due, is_reading, data in script:
                peer.listen_until(start + due)
                if is_reading:
                    self._imu.publish(data)
                    self._readings.count_arrivals()
                else:
                    peer.send(data)
                    peer.look()  # a sender that is late must still hear the answers
            peer.drain()
            busy += processor_time(process.pid)
            peer.wait(lambda: False, _LAST_READINGS)
        delays = peer.delays_ms()
        return Cost(
            busy / script[-1].due,
            float(np.median(delays)),
            float(np.percentile(delays, 99)),
            len(peer.departures) - len(peer.arrivals),
            self._clouds.count_arrivals() - before[0],
            self._readings.count_arrivals() - before[1],
        )
