"""The guesses at a table's order, coding and sorting, from both sides of each limit."""

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.recordings.readers.tables.coding import coding_of
from faharris_ros.recordings.readers.tables.columns import guess_order, role_of, roles_of, unit_of
from faharris_ros.recordings.readers.tables.sorting import is_shuffled
from faharris_ros.recordings.readers.text.layout import sniff
from support.streams import EPOCH, MS

N = np.arange(100.0)
COLUMNS = {"t": 7 * N, "x": N * 37 % 240, "y": N * 53 % 180, "p": N % 2, "n": N, "f": N // 3 % 2}


def table(order, **changes):
    return np.column_stack([(COLUMNS | changes)[role] for role in order])


@pytest.mark.parametrize(
    "order", ["txyp", "xytp", "xypt", "tpxy", "pxyt", "ntxyp", "xytpf", "nxyptff"]
)
def test_each_order_is_told_from_the_values(order):
    expected = order.replace("n", "_").replace("f", "_")
    assert guess_order(table(order)) == expected
    assert guess_order(table(order, p=N % 2 * 2 - 1, f=N % 3 - 1, x=65_535 - N % 7)) == expected
    assert guess_order(table(order, p=N % 2 + 1, x=N % 7 + 9.5)) == expected


def test_a_tenth_of_the_rows_may_be_damaged_and_a_flag_is_not_taken_for_the_polarity():
    assert guess_order(table("xypt", p=np.where(N < 10, 7, N % 2))) == "xypt"
    assert guess_order(table("xypt", p=np.where(N < 11, 7, N % 2))) == "txyp"
    assert guess_order(table("txypf", p=0 * N, f=0 * N)) == "txyp_"
    for changes in ({"p": 0 * N}, {"f": N % 3}):
        with pytest.raises(InputError, match="there are 5 columns"):
            guess_order(table("txypf", **changes))


def test_names_give_roles_and_units_by_their_words():
    assert "".join(map(role_of, ["Time (µs)", "pos_x", "event y", "size x", "pos of x"])) == "txy__"
    assert list(map(unit_of, ["t [ms]", "time_in_usec", "ms", "t"])) == ["ms", "us", None, None]
    assert roles_of(["x", "y", "what", "t"]) == "xypt"
    assert roles_of(["x", "y", "what", "t", "else"]) is None


def test_pixels_have_fractions_from_a_tenth_on_and_must_look_like_pixels():
    def coding(x, has_size=False):
        return coding_of(x, N, N % 2, has_size).has_fractions

    assert (coding(N + (N < 9) / 2), coding(N + (N < 10) / 2)) == (False, True)
    assert coding(N - 32.5)
    assert coding(N - 33.5, has_size=True)
    assert coding(N / 22)
    for x, cause in ((N - 33.5, "image's centre"), (N / 23, "normalised")):
        with pytest.raises(InputError, match=cause):
            coding(x)


@pytest.mark.parametrize(
    ("count", "block", "tick", "shuffled"),
    [
        (1000, 100, MS, True),
        (1000, 100, 900, False),
        (100, 20, MS, True),
        (99, 20, MS, False),
        (1000, 200, MS, True),
        (1000, 250, MS, True),
        (1000, 500, MS, False),
    ],
)
def test_events_are_shuffled_if_many_are_late_in_several_short_blocks(count, block, tick, shuffled):
    """Each block has its even events first, and then its odd ones."""
    n = np.arange(count)
    assert is_shuffled(EPOCH + tick * np.lexsort((n % 2, n // block))) == shuffled


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "# 346 260\n\nt;x;y;p\n5;1;2;1\n",
            {"first_line": 3, "delimiter": ";", "size": (346, 260)},
        ),
        ("t x y p\n1 5 7 7 1\n2 9 7 7 0\n", {"roles": "_txyp"}),
        ("t x y p\n5 7 7 1 -1\n9 7 7 0 0\n11 7 7 0 1\n", {"roles": "txyp_"}),
        ("1.000001000 7 7 1\n" * 3, {"unit": "s", "unit_is_stated": True}),
        ("1.500000000 7 7 1\n" * 2, {"unit": "s", "unit_is_stated": True}),
        ("1.500000000 7 7 1\n" * 3, {"unit": "s", "unit_is_stated": False}),
        ("# y x t p\n5 6 7 1\n", {"roles": "yxtp"}),
        ("# columns: y x t p other\n5 6 7 1 3\n", {"roles": "yxtp_"}),
        ("# y and x come after t but not p\n1.5 6 7 1\n", {"roles": "txyp"}),
        ("run 1 of 2 at 3\n1.5 6 7 1\n", {"first_line": 1}),
        ("1.5 6 7 oops\n1.6 6 7 1\n", {"first_line": 0}),
        ("1.5 6\n1.6 6 7 1\n", {"first_line": 0}),
    ],
)
def test_the_first_lines_give_the_layout(text, expected):
    layout = sniff(text.encode(), ReadParameters())
    assert {name: getattr(layout, name) for name in expected} == expected
