"""The text parser's two ways to read a number, against decimal arithmetic."""

import itertools
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest

from faharris_ros.recordings.readers.text import fields, parser
from faharris_ros.recordings.readers.text.fields import FINE, POLARITY, SKIPPED, TIME, X, Y
from support.steps import interpreted

COMMA, SPACE, TAB = b", \t"


def read_field(text, role, delimiter=SPACE, power=0):
    value, end, fault = interpreted(fields.field)(
        f"77 {text}\n".encode(), 3, role, delimiter, power
    )
    return value, end - 3, fault


def test_any_number_is_rounded_half_away_from_zero_and_only_a_time_may_be():
    digits = "0", "19", "7.", ".5", "2.49", "12.050", "1234567.891"
    for parts in itertools.product(("", "+", "-"), digits, ("", "e2", "E-1", "e+010")):
        text = "".join(parts)
        exact = Decimal(text)
        whole, fault = exact.quantize(1, ROUND_HALF_UP), fields.NOT_WHOLE if exact % 1 else FINE
        assert read_field(text, X, power=2) == (whole, len(text), fault)
        assert read_field(text, TIME, power=1) == (
            (exact * 10).quantize(1, ROUND_HALF_UP),
            len(text),
            FINE,
        )


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1700000000.12345678949", 1_700_000_000_123_456_789),
        ("1700000000.12345678959", 1_700_000_000_123_456_790),
        ("170000000012345678950000e-14", 1_700_000_000_123_456_790),
        ("9223372036.85477579", 9_223_372_036_854_775_790),
        ("1e-9999", 0),
        ("9223372037", None),
        ("-1e9999", None),
    ],
)
def test_a_time_has_19_digits_and_no_more(text, value):
    found, _, fault = read_field(text, TIME, power=9)
    assert (None if fault == fields.TIME_TOO_LARGE else found) == value


def test_words_quotes_and_decimal_commas():
    for word, value in {"on": 1, "TRUE": 1, "Off": 0, "false": 0, '" true "': 1}.items():
        assert read_field(word, POLARITY) == (value, len(word), FINE)
    for text in ("only", "afalse", "", "-", ".", "1e", "1e+", '"1', ":", "/"):
        assert read_field(text, POLARITY) == (0, 0, fields.NOT_A_NUMBER)
    assert read_field("on", X)[2] == fields.NOT_A_NUMBER
    assert read_field("1,5", TIME, SPACE, 1) == (15, 3, FINE)
    assert read_field("1,5", TIME, COMMA, 1) == (10, 1, FINE)
    assert read_field('"1,5"', TIME, COMMA, 1) == (15, 5, FINE)


@pytest.mark.parametrize(
    ("text", "power", "value", "length"),
    [
        ("907 ", 0, 907, 3),
        ("12.5 ", 3, 12_500, 4),
        ("0.1239 ", 3, 123, 5),
        ("9" * 18, 0, 10**18 - 1, 18),
        ("1" * 19, 0, 0, 0),
        ("9223372035.9", 9, 9_223_372_035_900_000_000, 12),
        ("9223372036.9", 9, 0, 0),
        ("-1", 0, 0, 0),
    ],
)
def test_the_quick_way_reads_plain_digits_that_cannot_overflow(text, power, value, length):
    plain_field = interpreted(fields.plain_field)
    assert plain_field(f"77 {text}\n".encode(), 3, power) == (value, 3 + length)


def parsed(text, delimiter, roles=(TIME, X, Y, POLARITY)):
    columns = np.zeros((4, 9), int)
    count, *rest = interpreted(parser.parse_lines)(text, delimiter, roles, 1, False, *columns)
    return columns.T[:count].tolist(), *rest


@pytest.mark.parametrize("delimiter", [SPACE, COMMA, TAB])
def test_lines_with_comments_skipped_columns_and_values_out_of_range(delimiter):
    lines = b'1|"a|b"|65535|0|255|// c\r\n# c\n\n% c\n 2.5|x|65536|-1|256|\n30|abc|7 |8|-1\n'
    roles = TIME, SKIPPED, X, Y, POLARITY
    rows = [[10, 65535, 0, 255], [25, 65535, 65535, 255], [300, 7, 8, 0]]
    assert parsed(lines.replace(b"|", bytes([delimiter])), delimiter, roles) == (rows, 6, FINE, 0)


@pytest.mark.parametrize(
    ("line", "fault", "column"),
    [
        (b"1,2,3", fields.TOO_FEW_COLUMNS, 3),
        (b"1,2,3,1,5", fields.TOO_MANY_COLUMNS, 4),
        (b"1,2,3,1,/ /", fields.TOO_MANY_COLUMNS, 4),
        (b"1,2 3,1", fields.NOT_A_NUMBER, 1),
        (b"1,,3,1", fields.NOT_A_NUMBER, 1),
        (b"1,2,3.5,1", fields.NOT_WHOLE, 2),
    ],
)
def test_a_fault_is_given_with_its_line_and_column(line, fault, column):
    assert parsed(b"1,2,3,1\n" + line + b"\n", COMMA) == ([[10, 2, 3, 1]], 1, fault, column)
