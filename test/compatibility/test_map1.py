"""A map that the first release with places wrote. It must stay useful, and not only readable."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from faharris_ros import Places

FOLDER = Path(__file__).parent / "map1"


def test_a_stored_scene_is_found_in_the_stored_map():
    pytest.importorskip("cv2")
    places = Places.load(FOLDER / "room.map")
    assert places.key_views == 2
    with np.load(FOLDER / "scene.npz") as stored:
        scene = SimpleNamespace(**{**stored, "t": int(stored["t"])})
    revisit = places.process(scene)[0]
    assert (revisit.earlier_t, revisit.is_loaded) == (scene.earlier_t, True)
    is_tracked = revisit.ids >= 0
    truth = scene.true_earlier_pixels[scene.ids.searchsorted(revisit.ids[is_tracked])]
    assert is_tracked.sum() >= 15
    assert np.median(np.hypot(*(truth - revisit.earlier_pixels[is_tracked]).T)) < 1
