"""Each feature's filter, against the textbook's matrices."""

import numpy as np
import pytest

from faharris_ros.tracking.motion.kalman import advance, fuse
from faharris_ros.tracking.state import VX, X
from support.steps import interpreted, new_feature, new_work, packed, positive_matrix

pytestmark = pytest.mark.parametrize("seed", range(3))


def test_advancing_is_constant_velocity_with_a_kick_at_any_moment(seed):
    random = np.random.default_rng(seed)
    state, covariance = random.normal(size=4), positive_matrix(random, 4)
    seconds, kick, jitter = random.uniform(0.1, 0.9, 3)
    feature = new_feature(state=state, covariance=covariance)
    interpreted(advance)(feature, seconds, kick, jitter)

    move = np.kron([[1, seconds], [0, 1]], np.eye(2))
    noise = kick * np.array([[seconds**2 / 3, seconds / 2], [seconds / 2, 1]])
    noise[0, 0] += jitter
    assert feature.state == pytest.approx(move @ state)
    assert feature.covariance == pytest.approx(
        move @ covariance @ move.T + np.kron(noise, np.eye(2))
    )


@pytest.mark.parametrize("first", [X, VX])
@pytest.mark.parametrize("rank", [0, 1, 2], ids=["nothing", "an edge", "a corner"])
@pytest.mark.parametrize("strength", [0.01, 10])
def test_fusing_adds_the_information(seed, first, rank, strength):
    random = np.random.default_rng(seed)
    state, covariance = random.normal(size=4), positive_matrix(random, 4)
    seen, directions = random.normal(size=2), random.normal(size=(2, rank))
    information = strength * directions @ directions.T
    feature = new_feature(state=state, covariance=covariance)
    interpreted(fuse)(feature, first, *seen, *packed(information), new_work())

    pick = np.eye(4)[first : first + 2]
    after = np.linalg.inv(np.linalg.inv(covariance) + pick.T @ information @ pick)
    assert feature.covariance == pytest.approx(after)
    assert feature.state == pytest.approx(
        state + after @ pick.T @ information @ (seen - pick @ state)
    )
