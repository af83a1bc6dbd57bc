"""Saving and loading a map."""

import functools
import io
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faharris_ros import FaHarrisError, InputError, Places
from faharris_ros.places.map_file import read_map, write_map
from faharris_ros.places.view import describe
from support.streams import SECOND
from support.walls import Look, mapped


@functools.cache
def small_views():
    return [describe(Look(wall, size=(40, 30)).scene(wall)) for wall in range(2)]


def as_bytes(views):
    write_map(views, len(views), file := io.BytesIO())
    return file.getvalue()


def test_a_loaded_map_is_searched_at_once_and_can_grow(tmp_path):
    mapped(Places(), range(3)).save(tmp_path / "one.map")
    places = Places.load(str(tmp_path / "one.map"))
    places.save(tmp_path / "same.map")
    assert (tmp_path / "same.map").read_bytes() == (tmp_path / "one.map").read_bytes()
    (revisit,) = places.process(Look(2).scene(0))
    assert (revisit.earlier_t, revisit.is_loaded) == (2 * SECOND, True)
    (revisit,) = mapped(places, [5], 1).process(Look(5).scene(9))
    assert (revisit.earlier_t, revisit.is_loaded, places.key_views) == (SECOND, False, 4)


def test_a_map_that_is_too_large_is_thinned_with_a_warning(tmp_path, caplog):
    (tmp_path / "big.map").write_bytes(as_bytes([describe(Look().scene(0))] * 30))
    assert Places.load(tmp_path / "big.map").key_views == 30
    assert not caplog.text
    places = Places.load(tmp_path / "big.map", max_memory=1)
    assert f"{30 - places.key_views} of its views were left out" in caplog.text
    assert places.memory <= 1


@given(st.data())
def test_any_damage_is_refused(data):
    whole = bytearray(as_bytes(small_views()))
    at = data.draw(st.integers(0, 45) | st.integers(0, len(whole) - 1))
    changed = whole.copy()
    changed[at] ^= data.draw(st.integers(1, 255))
    for damaged in changed, whole[:at], whole[:at] + whole[at + 1 :], whole + b"\0":
        with pytest.raises(InputError, match="damaged"):
            list(read_map(io.BytesIO(damaged)))


@pytest.mark.parametrize("field", ["pixels", "keypoints"])
def test_impossible_numbers_are_refused_despite_their_checksum(field):
    view = small_views()[0]
    view = view._replace(**{field: np.full_like(getattr(view, field), np.nan)})
    with pytest.raises(InputError, match="damaged"):
        list(read_map(io.BytesIO(as_bytes([view]))))


def test_other_files_are_named_for_what_they_are(tmp_path):
    header = b"FAHARRIS MAP" + struct.pack("<II", 2, 0)
    (tmp_path / "new.map").write_bytes(header + struct.pack("<I", zlib.crc32(header)))
    (tmp_path / "text.map").write_text("hello")
    for name, cause in ("new", "format version 2"), ("text", "not a map"), ("no", "cannot be read"):
        with pytest.raises(InputError, match=f"{name}.map.*{cause}"):
            Places.load(tmp_path / f"{name}.map")
    with pytest.raises(FaHarrisError, match="does not exist"):
        Places().save(tmp_path / "nowhere" / "a.map")
