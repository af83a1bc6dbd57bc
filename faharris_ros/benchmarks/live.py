"""What the nodes cost on a robot: a camera and its IMU in real time, and an estimator listening."""

from __future__ import annotations

import math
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
from faharris_ros.wire.odometry import decode_stamp

_MESSAGE_RATES = 100, 1000
_CASES = {  # the node, and whether anybody hears its corners
    "relay": ("relay", True),
    "detector": ("detector", True),
    "tracker": ("tracker", False),
    "tracker, corners heard": ("tracker", True),
}
# Events that came right behind a reading would wait for it in the relay, and flatter our nodes.
_BETWEEN_READINGS = NS_PER_S // 2000
_QUEUE = 2000
_LAST_MESSAGES = 0.2  # seconds, for those that the node still holds


class Line(NamedTuple):
    due: float  # seconds from the start
    is_reading: bool
    data: bytes


class Script(NamedTuple):
    start: int  # ns, on the events' clock
    lines: list[Line]


class Cost(NamedTuple):
    processor_share: float  # of one core
    median_ms: float  # from a message to its corners, like the next
    p99_ms: float
    lost: float
    cloud_age_ms: float  # the median, when the estimator gets it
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
            runs = [
                {name: robot.run(script, *case) for name, case in _CASES.items()}
                for _ in range(repeats)
            ]
            rows += [{"messages_per_s": rate} | _medians(runs, name) for name in _CASES]
    return rows


def _medians(runs: list[dict[str, Cost]], node: str) -> Row:
    row = {name: median(getattr(run[node], name) for run in runs) for name in Cost._fields}
    own, relays = ([run[each].median_ms for run in runs] for each in (node, "relay"))
    return {"node": node, **row, "delay_times_relay": median_ratio(own, relays)}


def script_of(recording: Recording, sample: Sample, rate: int, seconds: float) -> Script:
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
    return Script(start, sorted(lines))


class Robot:
    """The camera's driver and the estimator."""

    def __init__(self, peer: Peer, recording: Recording) -> None:
        if (camera := recording.camera()) is None:
            raise InputError(f"--live needs a calibration, and {recording.path} has none")
        self._peer, node = peer, peer.node
        self._imu = node.create_publisher(Imu, "imu", 1000)
        self._calibration = node.create_publisher(CameraInfo, "camera_info", LATCHED)
        self._calibration.publish(CameraInfo(**camera_info_fields(camera)))
        self._clouds: list[tuple[float, int]] = []  # each one's arrival and stamp
        node.create_subscription(PointCloud, "features", self._see_cloud, _QUEUE, raw=True)
        self._readings = Inbox(node, Imu, "estimator_imu", _QUEUE)

    def run(self, script: Script, node: str, hears_corners: bool) -> Cost:
        peer = self._peer
        peer.hear_corners(hears_corners)
        with peer.facing(node) as process:
            self._clouds, readings = [], -self._readings.count_arrivals()
            busy, start = -processor_time(process.pid), time.perf_counter()
            self._play(script.lines, start)
            if hears_corners:
                peer.drain()
            busy += processor_time(process.pid)
            peer.wait(lambda: False, _LAST_MESSAGES)
        delays = peer.delays_ms()
        ages = [at - start - (stamp - script.start) / NS_PER_S for at, stamp in self._clouds]
        return Cost(
            busy / script.lines[-1].due,
            float(np.median(delays)),
            float(np.percentile(delays, 99)),
            len(peer.departures) - len(peer.arrivals) if hears_corners else math.nan,
            1e3 * median(ages or [math.nan]),
            len(self._clouds),
            readings + self._readings.count_arrivals(),
        )

    def _play(self, lines: list[Line], start: float) -> None:
        for due, is_reading, data in lines:
            self._peer.listen_until(start + due)
            if is_reading:
                self._imu.publish(data)
                self._readings.count_arrivals()
            else:
                self._peer.send(data)
                self._peer.look()  # a sender that is late must still hear the answers

    def _see_cloud(self, data: bytes) -> None:
        self._clouds.append((time.perf_counter(), decode_stamp(data)))
