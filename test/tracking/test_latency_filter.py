"""How the leads that the gyro's check finds add up to the pixels' latency."""

import pytest

from faharris_ros.tracking.gyro.latency import Latency

SURE = 1 / 0.0001**2


def after(lead, information=SURE, least=0.0, given=-1.0):
    latency = Latency(given)
    latency.take(lead, information, 16, least)
    return latency


@pytest.mark.parametrize(
    ("lead", "least", "seconds", "is_found"),
    [
        (0.007, 0, 0.007, True),
        (0.024, 0, 0.02, True),
        (0.026, 0, 0.001, False),
        (-0.005, 0, 0, True),
        (-0.005, -0.004, -0.004, True),
    ],
)
def test_a_sure_lead_is_the_latency_within_limits(lead, least, seconds, is_found):
    latency = after(lead, least=least)
    assert (latency.seconds, latency.is_found) == (pytest.approx(seconds, abs=1e-6), is_found)


@pytest.mark.parametrize(("deviations", "share"), [(0.75, 1 / 17), (1.5, 0.5), (3, 16 / 17)])
def test_a_lead_is_believed_as_far_as_it_stands_out_from_the_usual(deviations, share):
    excess = 0.002 * deviations
    assert after(0.001 + excess, 1 / 0.002**2).seconds == pytest.approx(0.001 + share * excess)


def test_a_vague_lead_shows_nothing():
    assert [after(0.02, 1 / error**2).is_found for error in (0.0029, 0.0031)] == [True, False]


def test_a_check_counts_for_its_one_new_sample_and_old_ones_fade():
    latency = after(0.004)
    latency.take(0.012, SURE / 2, 16, 0.0)
    assert latency.seconds == pytest.approx((0.96 * 0.004 + 0.012 / 32) / (0.96 + 1 / 32), 1e-4)
    for _ in range(24):
        latency.take(0.012, SURE / 2, 16, 0.0)
    assert latency.seconds > 0.008


@pytest.mark.parametrize("given", [0.0, 0.003])
def test_a_given_latency_stays_and_a_found_one_can_be_forgotten(given):
    kept, found = after(0.007, given=given), after(0.007)
    assert kept.seconds == given
    kept.forget()
    found.forget()
    assert (kept.seconds, found.seconds, found.is_found) == (given, 0.001, False)
