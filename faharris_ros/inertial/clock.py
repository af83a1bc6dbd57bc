"""Tells a stray stamp from a real jump of the IMU's clock, by the readings that follow it."""

from __future__ import annotations

from faharris_ros.events import NS_PER_S
from faharris_ros.imu import ImuReadings

LONGEST_DISORDER = NS_PER_S // 10  # a longer step back is no late reading, but another clock
_LONGEST_GAP = NS_PER_S  # a longer step ahead is no loss of readings, but another clock
_USUAL_STEPS = 2.5  # times the step before, which allows for jitter and one lost reading
_WITNESSES_OF_GAP, _WITNESSES_OF_JUMP = 2, 3  # readings that must agree with each other
_MOST_IN_DOUBT = 16


class ImuClock:
    """Lets readings through in order of time. One with an unexpected stamp waits for the next."""

    def __init__(self) -> None:
        self.newest: int | None = None
        self.dropped = self.jumps = 0
        self._longest_step = 0.0
        self._in_doubt = ImuReadings.concatenate([])

    def admit(self, readings: ImuReadings, is_last: bool = False) -> ImuReadings:
        """With ``is_last`` no reading is held back, as none will follow."""
        in_doubt = list(range(len(self._in_doubt)))
        if in_doubt:
            readings = ImuReadings.concatenate(list(filter(len, [self._in_doubt, readings])))
        times: list[int] = readings.t.tolist()
        if not in_doubt and self._follow_if_regular(times):
            return readings
        kept: list[int] = []
        for index in range(len(in_doubt), len(times)):
            step = None if self.newest is None else times[index] - self.newest
            if step is not None and -LONGEST_DISORDER <= step <= 0:
                continue
            if step is not None and 0 < step <= self._longest_step:
                run = [index]
            else:
                in_doubt = [*in_doubt[1 - _MOST_IN_DOUBT :], index]
                run = _latest_run(times, in_doubt)
                if len(run) < self._witnesses_for(times[run[0]]):
                    continue
            self._follow([times[each] for each in run])
            kept += run
            in_doubt = []
        if is_last and in_doubt:
            kept += self._last_words(times, in_doubt)
            in_doubt = []
        self._in_doubt = readings[in_doubt]
        self.dropped += len(times) - len(kept) - len(in_doubt)
        return readings if len(kept) == len(times) else readings[kept]

    def _follow_if_regular(self, times: list[int]) -> bool:
        """The common case, in which no step is unexpected."""
        before, longest = self.newest, self._longest_step
        if before is None:
            return False
        for time in times:
            if not 0 < time - before <= longest:
                return False
            before, longest = time, _longest_step_after(time - before)
        self.newest, self._longest_step = before, longest
        return True

    def _last_words(self, times: list[int], in_doubt: list[int]) -> list[int]:
        """The end of the stream counts as one witness."""
        for end in range(len(in_doubt), 0, -1):
            run = _latest_run(times, in_doubt[:end])
            if len(run) + 1 >= self._witnesses_for(times[run[0]]):
                return run
        return []

    def _witnesses_for(self, time: int) -> int:
        return _WITNESSES_OF_JUMP if self._is_jump(time) else _WITNESSES_OF_GAP

    def _is_jump(self, time: int) -> bool:
        return self.newest is not None and not 0 < time - self.newest <= _LONGEST_GAP

    def _follow(self, run: list[int]) -> None:
        self.jumps += self._is_jump(run[0])
        before = run[-2] if len(run) > 1 else self.newest or 0
        self._longest_step = _longest_step_after(run[-1] - before)
        self.newest = run[-1]


def _longest_step_after(step: int) -> float:
    return min(_USUAL_STEPS * step, _LONGEST_GAP)


def _latest_run(times: list[int], candidates: list[int]) -> list[int]:
    """The last of them, and those before it that can be of the same clock."""
    run = [candidates[-1]]
    for index in reversed(candidates[:-1]):
        if 0 < times[run[0]] - times[index] <= _LONGEST_GAP:
            run.insert(0, index)
    return run
