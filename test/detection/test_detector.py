import numpy as np
import pytest

from faharris_ros import Detector, InputError, ParameterError
from faharris_ros.detection.loop import find_corners
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.pipeline import Pipeline
from support.streams import SIZE, corner_mask, corners_of, cut_at, simulated


def read_only(array):
    return np.frombuffer(array.tobytes(), array.dtype)


@pytest.mark.parametrize(
    "convert",
    [
        lambda *columns: map(read_only, columns),
        lambda *columns: (np.repeat(column, 2)[::2] for column in columns),
        lambda *columns: (column.tolist() for column in columns),
        lambda *columns: (column.astype(column.dtype.newbyteorder(">")) for column in columns),
        lambda *columns: (np.frombuffer(b"0" + c.tobytes(), c.dtype, offset=1) for c in columns),
        lambda t, x, y, p: (t.astype(np.uint64), x.astype(float), y.astype(np.uint8), p > 0),
        lambda t, x, y, p: (t, x.astype(np.int16), y.astype(np.int64), 2 * p.astype(np.int8) - 1),
        lambda t, x, y, p: (t, x, y, p.astype(int) * 256),
    ],
)
def test_any_layout_and_type_gives_the_same_corners_without_a_compile(convert):
    events, detector = simulated(), Detector(*SIZE)
    assert detector.process([], [], [], []).shape == (0,)
    # The second packet finds the stream under way, and so may take the direct path.
    masks = [detector.process(*convert(*part.columns)) for part in cut_at(events, [1000])]
    assert events[np.concatenate(masks)] == corners_of(events)
    assert len(find_corners.signatures) == 1


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (([0.5], [1], [1], [1]), "integer nanoseconds"),
        (([1, 2], [1], [1, 2], [1, 1]), "x has 1"),
        (([[1]], [1], [1], [1]), "one dimension"),
        (([1], [1.5], [1], [1]), "whole pixels"),
        (([1], [1], [np.nan], [1]), "whole pixels"),
        (([1], [1], [1], ["on"]), "p must hold numbers"),
    ],
)
def test_bad_arrays_are_named(columns, cause):
    with pytest.raises(InputError, match=cause):
        Detector(*SIZE).process(*columns)


@pytest.mark.parametrize("length", [0, 999, 1001])
@pytest.mark.parametrize("odd_one", range(4))
def test_columns_of_unequal_length_are_refused_in_a_running_stream_too(odd_one, length):
    events, detector = simulated(), Detector(*SIZE)
    first, second = cut_at(events, [20_000])
    mask = detector.process(*first.columns)
    columns = [c[: length if i == odd_one else 1000] for i, c in enumerate(second.columns)]
    with pytest.raises(InputError, match="values, but"):
        detector.process(*columns)
    assert events[np.concatenate([mask, detector.process(*second.columns)])] == corners_of(events)


def test_scores_that_were_read_outlast_the_next_packets():
    events, detector, whole, kept = simulated(), Detector(*SIZE), Detector(*SIZE), []
    for packet in cut_at(events, range(5000, len(events), 5000)):
        detector.process(*packet.columns)
        kept.append(detector.scores)
        assert detector.scores is kept[-1]
    whole.process(*events.columns)
    whole.reset()
    assert len(whole.scores) > 10
    assert np.array_equal(np.concatenate(kept), whole.scores)


@pytest.mark.parametrize(
    ("x", "y"), [(240, 5), (5, 180), (65535, 65535), (-1, 5), (65536 + 50, 50)]
)
def test_events_outside_the_sensor_are_counted_and_change_nothing(x, y):
    events, detector, places = simulated(), Detector(*SIZE), np.arange(0, 40_000, 100)
    values = events.t[places], x, y, 1
    columns = [
        np.insert(c.astype(np.int64), places, v)
        for c, v in zip(events.columns, values, strict=True)
    ]
    mask = detector.process(*columns)
    assert np.array_equal(mask, np.insert(corner_mask(events), places, False))
    assert detector.counts.outside == len(places)


@pytest.mark.parametrize("size", [(0, 180), (240, -1), (2049, 10), (2**32, 2**32), (240.5, 180)])
def test_an_absurd_size_is_refused_against_the_limit(size):
    with pytest.raises(InputError, match="1 to 2048"):
        Detector(*size)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("filter_window", -1),
        ("patch_size", 82),
        ("patch_size", 24.5),
        ("patch_size", True),
        ("harris_threshold", float("nan")),
        ("harris_threshold", "high"),
        ("harris_treshold", 8),
        ("method", "sift"),
        ("inner_arc_min", 7),
        ("outer_arc_max", 20),
    ],
)
def test_an_invalid_parameter_is_named(name, value):
    with pytest.raises(ParameterError, match=name):
        Detector(*SIZE, **{name: value})


def test_numbers_may_come_in_any_form():
    given = Detector(
        *SIZE, harris_threshold=8, patch_size=25.0, harris_k="4e-2", inner_arc_min=np.int8(3)
    )
    assert given.parameters == DetectorParameters()


def test_reset_forgets_and_update_does_not():
    events, detector = simulated(), Detector(*SIZE)
    corner_mask(events[:20_000], detector=detector)
    detector.update(harris_threshold=4)
    with pytest.raises(ParameterError):
        detector.update(harris_threshold=100, patch_size=0)
    expected = corner_mask(events, harris_threshold=4)[20_000:40_000]
    assert np.array_equal(corner_mask(events[20_000:40_000], detector=detector), expected)
    detector.reset()
    rest = events[40_000:]
    assert rest[corner_mask(rest, detector=detector)] == corners_of(rest, harris_threshold=4)


@pytest.mark.parametrize(
    ("before", "after"), [({}, {"method": "eharris"}), ({"method": "eharris"}, {"patch_size": 40})]
)
def test_a_change_that_needs_other_state_starts_afresh(before, after):
    events, detector = simulated(), Detector(*SIZE, **before)
    corner_mask(events[:20_000], detector=detector)
    detector.update(**after)
    assert np.array_equal(
        corner_mask(events[20_000:], detector=detector),
        corner_mask(events[20_000:], **before | after),
    )


def test_the_front_end_follows_the_size_and_falls_back_on_0():
    pipeline, small, large = (
        Pipeline(SIZE, DetectorParameters()),
        simulated(),
        simulated(size=(346, 260)),
    )
    assert small[pipeline.feed(small, 0, 0).corners] == corners_of(small)
    assert large[pipeline.feed(large, 346, 260).corners] == corners_of(large, (346, 260))
    with pytest.raises(InputError, match="4000000000x260"):
        pipeline.feed(large, 4_000_000_000, 260)
    assert (pipeline.size, pipeline.counts.restarts) == ((346, 260), 1)
