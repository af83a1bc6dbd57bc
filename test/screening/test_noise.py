import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import Detector
from faharris_ros.events import Events
from support.streams import EPOCH, MS, SIZE, corner_mask, in_packets, shifted, simulated, wedges


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([1, 3, 20]))
def test_the_background_filter_keeps_just_the_events_with_a_recent_neighbour(seed, window):
    events, newest, kept = wedges(seed, tick=MS), np.full((22, 18), -np.inf), []
    for t, x, y in zip(events.t, events.x, events.y, strict=True):
        newest[x + 1, y + 1] = -np.inf
        kept.append(t - newest[x : x + 3, y : y + 3].max() < window * MS)
        newest[x + 1, y + 1] = t
    detector = Detector(20, 16, background_window=window / 1000, method="arc_star")
    mask = corner_mask(in_packets(events, 100), detector=detector)
    assert detector.counts.noise == kept.count(False)
    assert np.array_equal(
        mask[kept], corner_mask(events[np.array(kept)], (20, 16), method="arc_star")
    )


def test_a_hot_pixel_is_masked_after_its_first_events_and_later_released():
    t = np.concatenate([np.arange(5000) * MS // 5, 5000 * MS + np.arange(50) * 10 * MS])
    detector = Detector(*SIZE, hot_pixel_rate=100)
    corner_mask(
        Events.from_arrays(t, t * 0 + 50, t * 0 + 50, np.arange(len(t)) % 2), detector=detector
    )
    assert detector.counts.noise == 5000 - 99


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([(0, 0), (3, 2), (7, 5)]))
def test_a_masked_pixel_vouches_for_none_of_its_neighbours(seed, hot):
    random, t = np.random.default_rng(seed), np.arange(4000) * MS // 5
    x, y = np.where(random.random((4000, 1)) < 0.97, hot, random.integers((8, 6), size=(4000, 2))).T
    events, is_hot = Events.from_arrays(t, x, y, t * 0), (x == hot[0]) & (y == hot[1])
    is_masked = is_hot & (is_hot.cumsum() >= 100)
    both = Detector(8, 6, hot_pixel_rate=100, background_window=0.02)
    corner_mask(in_packets(events, 700), detector=both)
    corner_mask(events[~is_masked], detector=(one := Detector(8, 6, background_window=0.02)))
    assert both.counts.noise == one.counts.noise + is_masked.sum()


def test_the_hot_pixel_filter_spares_a_busy_scene():
    detector = Detector(*SIZE, hot_pixel_rate=100)
    corner_mask(simulated(speed=400, dense=True, seconds=0.5), detector=detector)
    assert detector.counts.noise == 0


def test_the_filters_cut_the_false_corners_of_a_still_and_noisy_camera():
    noise = shifted(simulated(speed=0, seconds=3, noise_rate=2, hot_pixels=5), EPOCH)
    filters = {"hot_pixel_rate": 100, "background_window": 0.003}
    assert not corner_mask(noise).any()
    unfiltered = corner_mask(noise, method="arc_star").sum()
    assert corner_mask(noise, method="arc_star", **filters).sum() < unfiltered / 10
