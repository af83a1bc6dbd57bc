"""The check of the gyro on made-up turns: its verdicts, its bias and its lead."""

import numpy as np
import pytest

from faharris_ros.imu import ImuReadings
from faharris_ros.tracking.gyro.check import judge
from faharris_ros.tracking.gyro.gyro import Gyro
from faharris_ros.tracking.gyro.states import GyroState
from support.streams import EPOCH, MS, SECOND

COVARIANCE = 0.0005**2 * np.eye(3)


def swaying(t):
    return 0.1 * np.sin(np.array([14, 19, 23]) * t + [0, 1, 2])


def rate_of(angles, t):
    return (angles(t + 1e-5) - angles(t - 1e-5)) / 2e-5


class Watching:
    """A gyro, and the views of an image whose angles ``seen`` gives for each time."""

    def __init__(self, seen=swaying, latency=-1.0):
        self.gyro, self.seen, self.now, self.views = Gyro(latency), seen, 0, []
        self.gyro.is_calibrated, self.gyro._views, self.survivors = True, self, 1.0

    def take(self, _features):
        self.views.append(self.seen((self.now - MS) * 1e-9))
        return self.survivors

    def rotation(self, _guess):
        return self.views[-1] - self.views[-2], COVARIANCE

    def verdict_on(self, felt, seconds=2.0, may_accuse=True):
        t = self.now + np.arange(round(seconds * 1000)) * MS
        rates = rate_of(felt, t[:, None] * 1e-9)
        self.gyro.log.add(ImuReadings(EPOCH + t, rates, rates))
        for now in (t[24::25] + MS).tolist():
            self.now = now
            self.gyro.watch(None, (EPOCH + now - 2 * MS, EPOCH + now), may_accuse)
        return self.gyro.state


@pytest.mark.parametrize(
    ("felt", "state"),
    [
        (swaying, GyroState.IN_USE),
        (lambda t: swaying(t) + 0.9 * t, GyroState.IN_USE),
        (lambda t: swaying(t) + 1.1 * t, GyroState.DISAGREES),
        (lambda t: swaying(t - 0.008), GyroState.IN_USE),
        (lambda t: swaying(t - 0.03), GyroState.SHIFTED),
        (lambda t: swaying(t + 0.03), GyroState.SHIFTED),
        (lambda t: swaying(t + 0.08), GyroState.DISAGREES),
        (lambda t: 1.2 * swaying(t), GyroState.IN_USE),
        (lambda t: 1.7 * swaying(t), GyroState.DISAGREES),
        (lambda t: 0.8 * swaying(t), GyroState.IN_USE),
        (lambda t: 0.4 * swaying(t), GyroState.DISAGREES),
        (lambda t: swaying(t) * [1, -1, 1], GyroState.DISAGREES),
        (lambda t: 0 * swaying(t), GyroState.DISAGREES),
    ],
    ids=[
        "true", "biased", "too biased", "prompt", "late", "early", "far too early", "large",
        "too large", "small", "too small", "mirrored", "stuck",
    ],
)  # fmt: skip
def test_the_check_compares_the_two_rotations(felt, state):
    assert Watching().verdict_on(felt) is state


@pytest.mark.parametrize(
    ("size", "state"), [(0.003, GyroState.UNCHECKED), (0.03, GyroState.IN_USE)]
)
def test_the_check_needs_some_change(size, state):
    def faint(t):
        return size * swaying(t)

    assert Watching(faint).verdict_on(faint) is state


def test_the_check_takes_a_moment_and_forgets_within_seconds():
    watching = Watching()
    assert watching.verdict_on(swaying, 0.125) is GyroState.UNCHECKED
    assert watching.verdict_on(swaying, 2.0) is GyroState.IN_USE
    assert watching.verdict_on(lambda t: -swaying(t), 0.15) is GyroState.UNCHECKED
    assert watching.verdict_on(lambda t: -swaying(t), 0.5) is GyroState.DISAGREES
    assert watching.verdict_on(swaying, 2.4) is GyroState.IN_USE


def test_features_that_may_be_on_a_mover_are_disowned_and_accuse_no_gyro():
    watching = Watching()
    assert watching.verdict_on(lambda t: -swaying(t), may_accuse=False) is GyroState.UNCHECKED
    assert watching.gyro.disowns_features


@pytest.mark.parametrize(
    ("share", "state"), [(0.24, GyroState.UNCHECKED), (0.26, GyroState.IN_USE)]
)
def test_a_gyro_under_which_most_features_are_lost_must_prove_itself_anew(share, state):
    watching = Watching()
    watching.verdict_on(swaying)
    watching.survivors = share
    assert watching.verdict_on(swaying, 0.125) is state


@pytest.mark.parametrize(("given", "latency"), [(-1.0, 0.007), (0.003, 0.003)])
def test_the_bias_is_found_and_the_latency_unless_it_was_given(given, latency):
    watching, bias = Watching(lambda t: swaying(t - 0.007), given), np.array([0.05, -0.1, 0.02])
    watching.verdict_on(lambda t: swaying(t) + bias * t)
    assert watching.gyro.bias == pytest.approx(bias, abs=0.002)
    assert watching.gyro.latency / SECOND == pytest.approx(latency, abs=2e-4)


def samples(bias, lead):
    """What ``judge`` takes, from a gyro that is ahead of the image by ``lead``."""
    t = np.arange(13)[:, None] / 8
    spans = np.round(np.hstack([t[:-1], t[:-1], t[1:], t[1:]]) * SECOND).astype(np.int64)
    seen, felt, rates = np.zeros((12, 4, 3)), np.zeros((12, 4, 6)), rate_of(swaying, t + lead)
    seen[:, 0], seen[:, 1:] = np.diff(swaying(t), axis=0), COVARIANCE
    felt[:, 0, :3] = np.diff(swaying(t + lead) + bias * t, axis=0)
    felt[:, 1, :3], felt[:, 2, :3] = rates[:-1] + bias, rates[1:] + bias
    return spans, seen, felt


@pytest.mark.parametrize("lead", [-0.004, 0.006])
def test_a_finding_adds_the_further_lead_and_leaves_out_what_the_gyro_missed(lead):
    bias = np.array([-0.2, 0.03, 0.1])
    spans, seen, felt = samples(bias, lead)
    felt[4, 0, :2] = np.nan, 99
    finding = judge(spans, seen, felt, 0.002, 0.0)
    assert (finding.verdict, finding.is_consistent) == (GyroState.IN_USE, True)
    assert finding.lead == pytest.approx(0.002 + lead, abs=1e-4)
    assert finding.bias == pytest.approx(bias, abs=0.002)
    assert judge(spans[4:5], seen[4:5], felt[4:5], 0.002, 0.0) is None


def test_a_vibration_makes_a_finding_less_sure():
    calm, shaken = (judge(*samples(0.0, 0.0), 0.0, shake) for shake in (0.0, 0.03))
    assert shaken.bias_doubt > 2 * calm.bias_doubt
    assert shaken.lead_information < calm.lead_information / 4
