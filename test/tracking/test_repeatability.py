"""With the real kernels, as only they are large enough to be optimised in more than one way."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from faharris_ros.jit.cache import cache_folder
from support.streams import simulated
from support.tracks import reports_of

TRACK = """
import sys, numba, numpy as np
numba.njit(fastmath=True, error_model="numpy")(lambda x: x**2)(1.0)  # a kernel of the user's
from faharris_ros import Tracker
reports = Tracker(240, 180).process(**np.load(sys.argv[1]))
np.save(sys.argv[2], np.concatenate([each.pixels for each in reports]))
"""


@pytest.mark.slow
def test_tracks_do_not_depend_on_the_cache_or_on_what_else_was_compiled(tmp_path):
    events, pixels = tmp_path / "events.npz", tmp_path / "pixels.npy"
    np.savez(events, **dict(zip("txyp", simulated(dense=True).columns, strict=True)))
    usual = np.concatenate([each.pixels for each in reports_of([simulated(dense=True)])])
    assert len(usual) > 100

    # Compiling one file's kernels again shows as much as compiling all.
    copy = shutil.copytree(cache_folder(), tmp_path / "faharris_ros" / cache_folder().name)
    entries = list(copy.glob("faharris_ros.tracking*.follow.*"))
    assert entries
    for entry in entries:
        entry.unlink()
    for _ in "compiled", "loaded":
        command = [sys.executable, "-c", TRACK, events, pixels]
        subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, check=True)
        assert np.array_equal(usual, np.load(pixels))
