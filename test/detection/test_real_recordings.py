import numpy as np
import pytest

from faharris_ros.detection.parameters import METHODS
from support.real_data import DAVIS240_RECORDINGS, RECORDINGS, expected_mask, real_events
from support.streams import EPOCH, corner_mask, cut_at, in_packets, shifted


@pytest.mark.parametrize("start", [0, EPOCH])
@pytest.mark.parametrize("name", RECORDINGS)
def test_fa_harris_equals_the_published_functions_for_any_cut(name, start):
    events, size = real_events(name)
    events = shifted(events, start - (int(events.t[0]) + 500) // 1000 * 1000)
    cuts = np.random.default_rng(1).integers(0, len(events), 300).tolist()
    for packets in ([events], in_packets(events, 30_000), cut_at(events, [*cuts, *range(200)])):
        assert np.array_equal(corner_mask(packets, size), expected_mask(name))


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("name", DAVIS240_RECORDINGS)
def test_each_baseline_equals_its_original(name, method):
    events, size = real_events(name)
    mask = corner_mask(in_packets(events, 30_000), size, method=method)
    assert np.array_equal(mask, expected_mask(name, method))
