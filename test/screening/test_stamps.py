import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros.cli.main import main
from faharris_ros.events import Events
from faharris_ros.screening.segment import Segment
from faharris_ros.screening.stamps import StampSurvey
from support.files import write_text
from support.real_data import RECORDINGS, real_events
from support.streams import (
    EPOCH,
    MS,
    SECOND,
    in_order,
    in_packets,
    lamp,
    shifted,
    simulated,
    stamped,
)


def at_times(t):
    return Events.from_arrays(t, *np.zeros((3, len(t)), np.uint8))


def periods_along(events, length=500):
    survey, periods = StampSurvey(), []
    for packet in in_packets(events, length):
        survey.see(Segment(packet, None, int(packet.t.max()), not periods))
        periods.append(survey.period_ms)
    return periods


@settings(max_examples=40)
@given(st.integers(4 * MS, 100 * MS), st.integers(7, 5000), st.integers(0, 99))
def test_the_period_is_found_in_any_packets_despite_jitter_and_lost_readouts(period, length, seed):
    rng = np.random.default_rng(seed)
    stamps = EPOCH + (period * (np.arange(60) + rng.uniform(-0.05, 0.05, 60))).astype(np.int64)
    events = at_times(np.repeat(np.delete(stamps, slice(3, None, 7)), 20))
    found = periods_along(events, length)[-1]
    assert found == periods_along(events, len(events))[-1] == pytest.approx(period / MS, rel=0.04)


@pytest.mark.parametrize("period", [1, MS, 2 * MS])
def test_ordinary_stamps_are_not_coarse(period):
    still = at_times(np.arange(500) * 5 * MS)  # one hot pixel
    lit = in_order(lamp(60), simulated(size=(48, 32), speed=0))
    for events in (simulated(), lit, still):
        assert not any(periods_along(stamped(events, period)))


@pytest.mark.parametrize("name", RECORDINGS)
def test_real_stamps_are_not_coarse(name):
    assert not any(periods_along(real_events(name)[0], 5000))


def test_the_verdict_follows_a_change():
    t = np.arange(0, 3 * SECOND, MS // 10)
    is_coarse = (t > SECOND) & (t < 2 * SECOND)
    periods = periods_along(at_times(np.where(is_coarse, t - t % (5 * MS), t)), 100)
    assert (periods[90], periods[190], periods[290]) == (0, 5, 0)


@pytest.mark.parametrize(
    ("period", "rows"), [(MS, []), (16_667_000, ["coarse: all events of 16.7 ms share one stamp"])]
)
def test_info_names_coarse_stamps(tmp_path, capsys, period, rows):
    source = write_text(tmp_path / "in.txt", stamped(simulated(size=(64, 48)), period))
    assert main(["info", str(source), "--size", "64x48"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line[13:] for line in lines if line.startswith("stamps:")] == rows


def test_info_doubts_a_frequency_that_coarse_stamps_may_have_changed(tmp_path, capsys):
    source = write_text(tmp_path / "in.txt", stamped(shifted(lamp(140), SECOND), 5 * MS))
    assert main(["info", str(source), "--size", "48x32"]) == 0
    assert "at 60 Hz, or faster than the stamps can show" in capsys.readouterr().out
