"""What faharris benchmark measures through the nodes."""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass
from statistics import median
from typing import Any

from faharris_ros.benchmarks.loads import EVENT_PACKET, Load
from faharris_ros.benchmarks.peer import open_peer
from faharris_ros.benchmarks.sender import Outcome, Sender
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.evaluation.report import Report, Row
from faharris_ros.evaluation.sample import Sample
from faharris_ros.nodes.message_types import STANDARD_TYPE

_FULL_RATE, _PACKET_RATE = 12, 25  # Mev/s: a DAVIS240C's highest, and the goal for EventPacket
_EASY_RATE = 2
_RATE_STEP, _HIGHEST_TRIED = 3, 60
_MESSAGE_RATE = 100
_TOLERATED_GROWTH_MS = {"relay": 10.0, "detector": 10.0, "tracker": 100.0}
_PAIR = "relay", "detector"


def benchmark_node(
    sample: Sample,
    parameters: DetectorParameters,
    report: Report,
    repeats: int,
    seconds: float,
    ramp: bool,
    tracking: bool,
) -> None:
    with open_peer(parameters) as peer:
        trials = _Trials(Sender(peer), sample, seconds, ramp)
        if tracking:
            rows = [trials.at_rate("tracker", _EASY_RATE), *trials.rising("tracker", _FULL_RATE)]
            unpinned = trials.at_rate("tracker", _FULL_RATE, is_pinned=False)
            rows.append(unpinned | {"node": "tracker, all cores"})
            rows += trials.starved("tracker", _FULL_RATE)
        else:
            title = "1,000 messages a second of 1,000 events: sender to corner subscriber"
            report.add("delay", title, trials.delays(repeats))
            rows = [trials.at_rate("relay", _FULL_RATE), *trials.rising("detector", _FULL_RATE)]
            if importlib.util.find_spec("event_camera_msgs"):
                rows += trials.rising("detector", _PACKET_RATE, EVENT_PACKET)
        report.add("rate", f"{_MESSAGE_RATE} messages a second for {seconds:g} s", rows)


@dataclass
class _Trials:
    sender: Sender
    sample: Sample
    seconds: float
    ramp: bool

    def delays(self, repeats: int) -> list[Row]:
        load = Load(1000, 1000, self.seconds / 6)
        pairs = [{node: self._measure(node, load) for node in _PAIR} for _ in range(repeats)]
        return [
            {"node": node, "lost": sum(pair[node].lost for pair in pairs)}
            | {
                name: median(getattr(pair[node], name) for pair in pairs)
                for name in ("median_ms", "p99_ms", "ready_after")
            }
            | {"times_relay": median(p[node].median_ms / p["relay"].median_ms for p in pairs)}
            for node in _PAIR
        ]

    def rising(self, node: str, first_rate: int, type_name: str = STANDARD_TYPE) -> list[Row]:
        rows = []
        for rate in range(first_rate, _HIGHEST_TRIED + 1, _RATE_STEP):
            rows.append(self.at_rate(node, rate, type_name))
            if rows[-1]["holds"] == "no" or not self.ramp:
                break
        return rows

    def starved(self, node: str, rate: float) -> list[Row]:
        """What it needs at full effort, and how it does with half of that."""
        full = self.at_rate(node, rate, seconds=self.seconds / 6, may_save=False)
        half = self.at_rate(node, rate, processor_share=full["processor_share"] / 2)
        return [full | {"node": f"{node}, full effort"}, half | {"node": f"{node}, half the time"}]

    def at_rate(
        self, node: str, rate: float, type_name: str = STANDARD_TYPE, **changes: Any
    ) -> Row:
        load = Load(round(rate * 1e6 / _MESSAGE_RATE), _MESSAGE_RATE, self.seconds, type_name)
        load = load._replace(**changes)
        outcome = self._measure(node, load)
        was_sent = outcome.events_per_second > 0.99e6 * rate
        keeps_up = outcome.last_ms < outcome.first_ms + _TOLERATED_GROWTH_MS[node]
        hidden = ["ready_after", "events_per_second"]
        if node != "tracker":
            hidden += ["features", "life_s"]
        return {
            "node": node,
            "type": type_name.rpartition("/")[2],
            "mev_per_s": outcome.events_per_second / 1e6,
            "holds": "yes" if was_sent and keeps_up and not outcome.lost else "no",
        } | {name: value for name, value in outcome._asdict().items() if name not in hidden}

    def _measure(self, node: str, load: Load) -> Outcome:
        return self.sender.measure(node, self.sample.events, self.sample.size, load)
