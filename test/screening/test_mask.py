import copy
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import Detector, ParameterError, Tracker
from faharris_ros.cli.main import main
from support.files import write_mask, write_text
from support.streams import MS, corner_mask, cut_at, in_packets, simulated, wedges
from support.tracks import comparable, reports_of

SIZE = 128, 96
SCENE = {"size": SIZE, "dense": True, "seconds": 0.4, "speed": 100, "motion": "translation"}
MASK = np.ones(SIZE[::-1], np.bool_)
MASK[:, 60:68] = MASK[80:] = False  # a strut that features reach, and a bonnet


def distance_to_hidden(mask, x, y):
    """In rows or columns, whichever are more."""
    rows, columns = np.nonzero(~mask)
    steps = np.maximum(abs(x[:, None] - columns), abs(y[:, None] - rows))
    return steps.min(axis=1, initial=1000)


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.booleans(), st.lists(st.integers(0, 1200), max_size=6))
def test_masked_events_count_as_never_sent_in_any_packets(seed, filters, cuts):
    size, rng = (30, 20), np.random.default_rng(seed)
    events, mask = wedges(seed, (32, 20)), np.ones(size[::-1], np.bool_)
    events.t += np.cumsum(rng.choice([0, 60 * MS], len(events), p=[0.99, 0.01]))
    mask[rng.integers(20) :, : rng.integers(12)] = False
    is_outside = events.x >= size[0]
    is_hidden = ~is_outside & ~mask[events.y, np.minimum(events.x, size[0] - 1)]
    parameters = {"harris_threshold": 0, "adaptive_filters": filters, "hot_pixel_rate": 3 * filters}
    expected = np.zeros(len(events), np.bool_)
    expected[~is_hidden] = corner_mask(events[~is_hidden], size, **parameters)
    expected &= distance_to_hidden(mask, events.x, events.y) > 4

    detector = Detector(*size, mask=mask, **parameters)
    assert np.array_equal(corner_mask(cut_at(events, cuts), detector=detector), expected)
    counts = detector.counts
    assert (counts.masked, counts.outside) == (is_hidden.sum(), is_outside.sum())
    assert (counts.events, counts.corners) == (len(events), expected.sum())


def positions(reports):
    return np.concatenate([each.pixels for each in reports]).T


def ids_that_cross(reports):
    left, right = set(), set()
    for report in reports:
        left |= set(report.ids[report.pixels[:, 0] < 60])
        right |= set(report.ids[report.pixels[:, 0] > 68])
    return left & right


def test_no_feature_starts_under_the_mask_or_passes_it():
    events = simulated(**SCENE)
    plain, masked = reports_of([events], SIZE), reports_of([events], SIZE, mask=MASK)
    assert ids_that_cross(plain)
    assert not ids_that_cross(masked)
    assert distance_to_hidden(MASK, *positions(masked)).min() >= 3
    assert len(masked[-1].ids) > 0.4 * len(plain[-1].ids)
    assert comparable(reports_of(in_packets(events, 777), SIZE, mask=MASK)) == comparable(masked)


def test_a_given_point_under_the_mask_is_never_reported():
    tracker = Tracker(*SIZE, mask=MASK)
    hidden, visible = tracker.add_points(0, [[63, 40], [30, 40]])
    ids = np.concatenate([each.ids for each in tracker.process(*simulated(**SCENE).columns)])
    assert (hidden in ids, visible in ids) == (False, True)


def test_the_mask_outlasts_its_file_and_a_copy_a_reset_and_an_update(tmp_path):
    events, file = simulated(**SCENE), write_mask(tmp_path / "mask.png", MASK)
    expected = corner_mask(events, SIZE, mask=MASK)
    assert 0 < expected.sum() < corner_mask(events, SIZE).sum()
    detector, tracker = Detector(*SIZE, mask_file=file), Tracker(*SIZE, mask_file=str(file))
    file.unlink()
    for each in (pickle.loads(pickle.dumps(detector)), Detector(*SIZE, mask=MASK)):
        each.update(method="efast")
        each.update(method="fa_harris")
        each.reset()
        assert np.array_equal(corner_mask(events, detector=each), expected)
    (tracker := copy.deepcopy(tracker)).reset()
    reports = tracker.process(*events.columns)
    assert comparable(reports) == comparable(reports_of([events], SIZE, mask=MASK))


def test_an_update_sets_and_clears_the_mask_unless_it_is_refused(tmp_path):
    events, detector = simulated(**SCENE), Detector(*SIZE)
    detector.update(mask_file=write_mask(tmp_path / "mask.png", MASK))
    with pytest.raises(ParameterError, match="has 96x128 pixels, but the sensor has 128x96"):
        detector.update(mask_file=write_mask(tmp_path / "turned.png", MASK.T), patch_size=3)
    for mask in (MASK, None):
        expected = corner_mask(events, SIZE, mask=mask)
        assert np.array_equal(corner_mask(events, detector=detector), expected)
        detector.update(mask_file="")
        detector.reset()


@pytest.mark.parametrize(
    ("name", "image"),
    [
        ("bits.png", MASK),
        ("faint.pgm", MASK.astype(np.uint8)),
        ("deep.png", MASK.astype(np.uint16) * 256),
        ("blue.bmp", MASK[..., None] * np.uint8([0, 0, 1])),
        ("painted_layer.png", ~MASK[..., None] * np.uint8([0, 0, 0, 255])),
    ],
)
def test_only_black_is_hidden_in_any_kind_of_image(tmp_path, name, image):
    events = simulated(**SCENE)
    detector = Detector(*SIZE, mask_file=write_mask(tmp_path / name, image))
    detector.process(*events.columns)
    assert detector.counts.masked == np.count_nonzero(~MASK[events.y, events.x])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"mask": MASK.T}, "mask has 96x128 pixels, but the sensor has 128x96"),
        ({"mask": MASK[0]}, "the shape"),
        ({"mask": MASK * 0}, "all black"),
        ({"mask": MASK * np.nan}, "finite"),
        ({"mask": [[1], [1, 2]]}, "array of numbers"),
        ({"mask": "mask.png"}, "give a file as mask_file"),
        ({"mask": MASK, "mask_file": "mask.png"}, "not both"),
        ({"mask_file": "absent.png"}, "absent.png cannot be read: No such file"),
        ({"mask_file": "text.png"}, "text.png is not an image"),
        ({"mask_file": "cut.png"}, "cut.png cannot be read"),
    ],
)
def test_a_bad_mask_is_refused_with_its_cause(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "text.png").write_text("no picture")
    (tmp_path / "cut.png").write_bytes(write_mask(tmp_path / "mask.png", MASK).read_bytes()[:50])
    for kind in (Detector, Tracker):
        with pytest.raises(ParameterError, match=cause):
            kind(*SIZE, **arguments)


@pytest.mark.parametrize(("command", "columns"), [("detect", (1, 2)), ("track", (2, 3))])
def test_the_commands_take_a_mask(tmp_path, capsys, command, columns):
    events, output = simulated(**SCENE), tmp_path / "out.txt"
    words = [command, write_text(tmp_path / "in.txt", events), "--size", "128x96", "-o", output]
    for mask, status in ((MASK[1:], 1), (MASK, 0)):
        assert not output.exists()
        file = write_mask(tmp_path / "mask.png", mask)
        assert main([*map(str, words), "--mask-file", str(file)]) == status
    said = capsys.readouterr().err
    assert "has 128x95 pixels, but the sensor has 128x96" in said
    assert f"ignored {np.count_nonzero(~MASK[events.y, events.x]):,} events under the mask" in said
    assert distance_to_hidden(MASK, *np.loadtxt(output, usecols=columns).T).min() >= 3
