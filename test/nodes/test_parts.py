"""The arithmetic of the nodes' parts that need no ROS, at its limits."""

import pytest

from faharris_ros.nodes.effort import Effort
from faharris_ros.nodes.link import LinkDelay, Whereabouts, whereabouts
from faharris_ros.nodes.losses import Losses
from faharris_ros.nodes.ros_clock import RosClock
from support.streams import EPOCH, MS, SECOND


def test_losses_of_different_kinds_add_up():
    losses = Losses()
    losses.see_publication(4, is_new_publisher=True)
    for number in (5, 8, 9, 14, 1, 2):
        losses.see_publication(number)
    losses.overflowed = 20
    assert (losses.missed_starts, losses.total) == (3, 3 + 6 + 20)
    losses.forget_publisher()
    losses.see_publication(10_001, is_new_publisher=True)  # which has run for long
    assert losses.total == 29
    losses.reported = 7
    assert losses.total == 30


def test_packets_without_a_number_fill_their_place_and_a_restart_loses_nothing():
    losses, totals = Losses(), []
    for sequence in (None, 7, None, 9, 13, 0, 1, 3):
        losses.see_packet(sequence)
        totals.append(losses.total)
    assert totals == [0, 0, 0, 0, 3, 3, 3, 4]


def test_the_links_quickest_message_is_forgotten_after_a_minute():
    link, delays = LinkDelay(), []
    for seconds in [5.0] + [7.0] * 60:
        link.see(seconds)
        delays.append(link.end_period())
    assert delays == [0] + [2] * 59 + [0]


def test_the_links_delay_is_that_of_its_slowest_message():
    link = LinkDelay()
    for seconds, unwatched in ((7.1, 0), (11.3, 0), (12.0, 1.0), (7.0, 0)):
        link.see(seconds, unwatched)
    assert (link.is_slow, link.end_period()) == (True, pytest.approx(4.3))
    assert (link.end_period(), link.is_slow) == (0, True)  # a silence clears no doubt
    link.see(7.0)
    assert (link.end_period(), link.is_slow) == (0, False)


@pytest.mark.parametrize(
    ("gid", "expected"),
    [
        ([1, 15, 7, 8, 9], Whereabouts.THIS_HOST),
        ([1, 15, 7, 9, 0], Whereabouts.ANOTHER_HOST),
        ([1, 16, 7, 8, 0], Whereabouts.UNKNOWN),
    ],
)
def test_a_publishers_gid_tells_its_host_only_under_fast_dds(gid, expected):
    own = [1, 15, 7, 8, 0]
    assert whereabouts(own, [own, gid]) is expected


def test_a_first_message_that_was_held_up_may_hide_earlier_ones():
    for number, is_complete in ((1, True), (40, False)):
        losses = Losses()
        losses.doubts_start = True
        losses.see_publication(number)
        assert losses.is_complete == is_complete


def offsets_for(delay_at, seconds=14):
    """In ms, at each tenth of a second. The sensor's clock starts at 100 s."""
    clock, offsets, jumps = RosClock(), [], []
    for tenth in range(10 * seconds):
        t = 100 * SECOND + tenth * 100 * MS
        jumps += [tenth] * clock.see(EPOCH + t + delay_at(tenth) * MS, t)
        offsets.append((clock.offset - EPOCH) / MS)
    return offsets, jumps


def test_the_offset_steps_while_it_settles_and_then_only_drifts():
    offsets, jumps = offsets_for(lambda tenth: 90 if tenth < 5 else 50 if tenth < 6 else 0)
    assert (offsets[4:9], jumps) == (pytest.approx([90, 50, 49.9, 49.8, 49.7]), [])


def test_the_least_delay_holds_for_one_to_two_windows_of_5_s():
    offsets, jumps = offsets_for(lambda tenth: 0 if tenth == 0 else 2)
    assert (set(offsets[:102]), offsets[102], offsets[-1], jumps) == ({0}, 0.1, 2, [])


@pytest.mark.parametrize(("step", "jumps"), [(-499, []), (-501, [20]), (499, []), (501, [102])])
def test_a_step_of_ros_time_by_over_half_a_second_is_a_jump(step, jumps):
    offsets, found = offsets_for(lambda tenth: step * (tenth >= 20))
    assert (found, offsets[-1] == step) == (jumps, bool(jumps))


@pytest.mark.parametrize(
    ("waited", "passed", "change"),
    [
        (0.019, 0.05, 0.005),
        (0.019, 9, 0.01),
        (0.021, 0.05, 0),
        (0.059, 0.05, 0),
        (0.09, 0.02, -0.045),
        (5, 0.02, -0.1),
    ],
)
def test_the_effort_falls_by_the_wait_and_rises_by_the_time(waited, passed, change):
    effort = Effort()
    effort.adapt(0.0, 50.0)
    effort.value = 0.6
    effort.adapt(waited, 50 + passed)
    assert effort.value == pytest.approx(0.6 + change)
