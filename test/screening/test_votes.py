"""The verdicts on jumps of the clock, against their rule."""

import numpy as np
import pytest

from faharris_ros.screening import timeline
from faharris_ros.screening.timeline import IRREGULAR, KEEP, RESTART, STRAY, VOTES
from support.steps import Record, interpreted

NEWEST, TOLERANCE = 1000, 50


def verdict(jump, later, guess=False):
    t = np.array([NEWEST, NEWEST + jump, *np.add(later, NEWEST)])
    return interpreted(timeline._jump_verdict)(t, 1, NEWEST, TOLERANCE, guess)


@pytest.mark.parametrize(
    ("jump", "carries_on", "follows"),
    [
        (-500, -50, -51),
        (-500, 9000, -300),
        (-70, -19, -20),
        (500, 50, 51),
        (500, -50, -51),
        (70, 19, 20),
    ],
)
def test_a_jump_is_a_stray_if_those_after_it_are_near_the_stream_and_not_near_it(
    jump, carries_on, follows
):
    accepted = RESTART if jump < 0 else KEEP
    assert verdict(jump, [follows] * (VOTES - 1) + [carries_on] * VOTES + [follows] * 9) == STRAY
    assert (
        verdict(jump, [carries_on] * (VOTES - 1) + [follows] * VOTES + [carries_on] * 9) == accepted
    )
    assert verdict(jump, [carries_on, follows] * (VOTES - 1)) not in (STRAY, accepted)
    assert verdict(jump, [carries_on, follows], guess=True) == accepted
    assert verdict(jump, [carries_on], guess=True) == STRAY


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize(
    ("step", "x", "y", "is_regular"),
    [
        (0, 7, 5, True),
        (50, 0, 0, True),
        (51, 0, 0, False),
        (-1, 0, 0, False),
        (1, 8, 0, False),
        (1, 0, 6, False),
    ],
)
def test_the_quick_way_takes_only_rising_events_on_the_sensor(place, step, x, y, is_regular):
    line = Record(timeline.blank_timeline(8, 6))
    line.newest, line.tolerance, line.opened, line.seen = NEWEST, TOLERANCE, VOTES, 40
    columns = np.full((3, 3), 3)
    columns[:, place] = step, x, y
    t, (x, y) = NEWEST + columns[0].cumsum(), columns[1:].astype(np.uint16)
    assert timeline.accept_if_regular(t, x, y, line.array) == (t[-1] if is_regular else IRREGULAR)
    assert (line.newest, line.seen) == ((t[-1], 43) if is_regular else (NEWEST, 40))
