"""test_other_targets.py runs these again with Numba's bounds checks on."""

from decimal import ROUND_HALF_UP, Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import InputError
from support.files import read


@settings(max_examples=300)
@given(
    st.from_regex(r"[+-]?[0-9]{1,7}(\.[0-9]{0,22})?([eE](-[0-9]{1,2}|\+?[0-2]))?", fullmatch=True)
)
def test_any_decimal_number_is_rounded_to_the_nanosecond(tmp_path, seconds):
    (tmp_path / "a.txt").write_text(f"t x y p\n{seconds} 1 2 0\n")
    exact = Decimal(seconds).scaleb(9)
    time = int(read(tmp_path / "a.txt", time_unit="s").t[0])
    # Rounding first to 19 digits can tip a value that lies a hair below one half.
    assert time == exact.quantize(Decimal(1), ROUND_HALF_UP) or abs(time - exact) < 0.6


@settings(max_examples=500)
@given(st.sampled_from(" ,;\t"), st.text('0123456789 ,;\t.+-eE"#/\r\ntrue', max_size=40))
def test_any_tail_is_read_or_refused(tmp_path, delimiter, tail):
    start = "t x y p\n0.5 1 2 1\n".replace(" ", delimiter)
    (tmp_path / "a.txt").write_bytes((start + tail).encode())
    try:
        outcome = int(read(tmp_path / "a.txt").t[0])
    except InputError as error:
        outcome = str(error)
    assert outcome == 500_000_000 or "line" in outcome
