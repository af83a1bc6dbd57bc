"""Reports on /diagnostics and in the log how the node is doing."""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import asdict

from diagnostic_msgs.msg import DiagnosticStatus

from faharris_ros.nodes import link
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.diagnostics import Diagnostics
from faharris_ros.nodes.event_input import EventInput
from faharris_ros.nodes.silence import Silence
from faharris_ros.pipeline import Pipeline

_PERIOD = 1.0
_HIGH_LOAD = 0.9
# A driver that sets its camera's clock restarts the stream once or twice. More is a fault.
_USUAL_RESTARTS, _RESTARTS_REMEMBERED = 2, 10  # the second in reports
_LATE_START = (
    "if that is ros2 bag play, use playback.launch.py, or give it --delay 2 and the Fast DDS "
    "profile config/large_messages.xml"
)
_FAULTS = {
    "skipped_messages": "falling behind: skipped {} messages that had waited longer than max_delay",
    "lost_on_the_way": "lost {} messages on the way, or from a full queue",
    "missed_starts": f"missed the first {{}} messages of a new publisher; {_LATE_START}",
    "unheard_publishers": f"a publisher came and went, and nothing arrived; {_LATE_START}",
    "bad_messages": "dropped {} messages that could not be read",
    "outside": "dropped {} events outside the sensor",
    "strays": "dropped {} events that were far out of order",
}


class Health:
    def __init__(self, node: BaseNode, source: EventInput, pipeline: Pipeline) -> None:
        self._node, self._source, self._pipeline = node, source, pipeline
        self._intake, self._silence = source.intake, Silence(node, source)
        # For a node to add its own. A warning is a function that returns "" while all is well.
        self.warnings: list[Callable[[], str]] = []
        self.advice: list[Callable[[], str]] = []  # likewise, but logged only the first time
        self._has_advised: set[Callable[[], str]] = set()
        self.is_paced: Callable[[], bool] = lambda: False  # then a full load is what was asked for
        self.gauges: dict[str, Callable[[], object]] = {}
        self._before, self._busy_before, self._then = self._tally(), 0.0, time.monotonic()
        self._recent_restarts: deque[int] = deque(maxlen=_RESTARTS_REMEMBERED)
        self._diagnostics = Diagnostics(node, source.name)
        node.every(_PERIOD, self._report)

    def summary(self) -> str:
        lost = self._intake.losses.total
        if not self._source.knows_losses():
            text = f"at least {lost} lost" if lost else "losses unknown"
        else:
            text = f"{lost} lost"
        return (
            "stopped: {messages} messages, {events} events, {corners} corners, "
            "{restarts} restarts; "
            "messages: {lost}, {skipped_messages} skipped, {bad_messages} bad; "
            "events dropped: {outside} outside the sensor, {strays} out of order, {noise} as noise"
        ).format(lost=text, **self._totals())

    def _totals(self) -> dict[str, int]:
        traffic = self._intake.traffic
        return asdict(self._pipeline.counts) | {
            "messages": traffic.messages,
            "lost_at_least": self._intake.losses.total,
            "skipped_messages": traffic.skipped,
            "bad_messages": traffic.bad,
        }

    def _tally(self) -> Counter[str]:
        """The totals, and the finer counts that warnings go by."""
        losses, clock = self._intake.losses, self._pipeline.clock
        finer = {
            "lost_on_the_way": losses.total - losses.missed_starts,
            "missed_starts": losses.missed_starts,
            "unheard_publishers": self._source.unheard_publishers,
            "loops": clock.loops,
            "clock_settings": clock.settings,
        }
        return Counter(self._totals() | finer)

    def _report(self) -> None:
        self._pipeline.catch_up()
        now, tally, traffic = time.monotonic(), self._tally(), self._intake.traffic
        new, losses = tally - self._before, self._intake.losses
        span, busy = now - self._then, traffic.busy - self._busy_before
        handled = new["messages"] - new["skipped_messages"]
        link_delay = self._intake.link.end_period()
        values = {
            "input": self._source.describe(),
            "message_rate": f"{new['messages'] / span:.1f}",
            "event_rate": f"{new['events'] / span:.0f}",
            "corner_rate": f"{new['corners'] / span:.0f}",
            "reduction_percent": f"{100 - 100 * new['corners'] / max(new['events'], 1):.2f}",
            "callback_mean_ms": f"{1e3 * busy / max(handled, 1):.3f}",
            "callback_max_ms": f"{1e3 * traffic.longest_callback:.3f}",
            "load_percent": f"{100 * busy / span:.1f}",
            "delay_max_ms": f"{1e3 * traffic.longest_delay:.3f}",
            "link_delay_ms": f"{1e3 * link_delay:.3f}",
            "waiting_messages": self._intake.waiting,
            "dropped_events": tally["outside"] + tally["strays"],
            "lost_messages": losses.total if self._source.knows_losses() else "unknown",
        }
        values |= self._totals() | {name: gauge() for name, gauge in self.gauges.items()}
        self._publish(self._check(new, busy / span, link_delay), values)
        self._before, self._busy_before, self._then = tally, traffic.busy, now
        traffic.longest_callback = traffic.longest_delay = 0.0

    def _check(self, new: Counter[str], load: float, link_delay: float) -> list[str]:
        if new["clock_settings"]:  # the events that were under way just then
            new["strays"] = 0
        problems = [text.format(new[name]) for name, text in _FAULTS.items() if new[name]]
        if load > _HIGH_LOAD and not self.is_paced():
            problems.append(f"falling behind: the callback takes {load:.0%} of the time")
        if link_delay > link.SLOW:
            problems.append(
                f"messages arrive {link_delay:.1f} s late: the link cannot carry them, or was cut"
            )
        problems += filter(None, [self._check_restarts(new), *(each() for each in self.warnings)])
        for problem in problems:
            self._node.warn_sparingly(problem)
        for advice in self.advice:
            problems.append(text := advice())
            if text and advice not in self._has_advised:
                self._has_advised.add(advice)
                self._node.get_logger().warning(text)
        return list(filter(None, [self._source.problem, self._silence.check(), *problems]))

    def _check_restarts(self, new: Counter[str]) -> str:
        self._recent_restarts.append(unexplained := new["restarts"] - new["loops"])
        text = "the events' clock stepped back or their size changed: started afresh"
        if unexplained and sum(self._recent_restarts) > _USUAL_RESTARTS:
            return f"{text} again and again"
        if unexplained:
            self._node.get_logger().info(text)
        return ""

    def _publish(self, problems: list[str], values: dict[str, object]) -> None:
        level = DiagnosticStatus.WARN if problems else DiagnosticStatus.OK
        if self._source.problem:
            level = DiagnosticStatus.ERROR
        self._diagnostics.publish(level, "; ".join(problems) or "ok", values)
