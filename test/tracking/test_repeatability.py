"""With the real kernels, as only they are large enough to be optimised in more than one way."""

import os
import subprocess
import sys

import numpy as np

from support.streams import simulated

TRACK = """
import sys, numpy as np
from faharris_ros import Tracker
reports = Tracker(240, 180).process(**np.load(sys.argv[1]))
np.save(sys.argv[2], np.concatenate([each.pixels for each in reports]))
"""
OWN_KERNEL = """
import numba
numba.njit(fastmath=True, error_model="numpy")(lambda x: x**2)(1.0)
"""


def test_tracks_do_not_depend_on_the_cache_or_on_what_else_was_compiled(tmp_path):
    events, pixels = tmp_path / "events.npz", tmp_path / "pixels.npy"
    np.savez(events, **dict(zip("txyp", simulated(dense=True).columns, strict=True)))

    def tracks(first="", **variables):
        command = [sys.executable, "-c", first + TRACK, events, pixels]
        subprocess.run(command, env=os.environ | variables, check=True)
        return np.load(pixels)

    own_cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    on_one_core = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])"
    cold = tracks(on_one_core + OWN_KERNEL, **own_cache)
    assert len(cold) > 100
    assert np.array_equal(cold, tracks(**own_cache))
    assert np.array_equal(cold, tracks())
