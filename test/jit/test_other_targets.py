import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from faharris_ros.jit.lanes import vector_bits

SAME_CORNERS = (
    "detection/test_against_oracle.py",
    "detection/test_real_recordings.py::test_fa_harris_equals_the_published_functions_for_any_cut",
)
HOSTILE_INPUT = (
    "wire/test_hostile_bytes.py",
    "recordings/test_text_fuzz.py",
    "screening/test_time.py",
    "screening/test_adaptive_filters.py::test_events_that_are_only_guessed_at_leave_no_trace",
    "tracking/test_robustness.py",
)


@pytest.mark.slow
def test_a_plain_processor_gives_the_same_corners_and_no_kernel_indexes_out_of_bounds():
    """Both in one run, as each set of flags compiles every kernel again."""
    flags = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_BOUNDSCHECK": "1"}
    command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider"]
    result = subprocess.run(
        [*command, *SAME_CORNERS, *HOSTILE_INPUT],
        cwd=Path(__file__).parents[1],
        env=os.environ | flags,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("name", "features", "bits"),
    [
        ("cortex-a76", "", 128),
        ("haswell", "", 256),
        ("haswell", "+sse2,-avx2", 128),
        (None, "+avx2,-avx512bw", 256),
        (None, "+avx2,+avx512bw", 512),
    ],
)
def test_the_tuning_follows_the_targets_vectors(monkeypatch, name, features, bits):
    monkeypatch.setattr(numba.config, "CPU_NAME", name)
    monkeypatch.setattr(numba.config, "CPU_FEATURES", features)
    assert vector_bits() == bits
