"""No process that the package starts imports anything from the folder that the user is in."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from faharris_ros import open_recording
from faharris_ros.benchmarks.processes import node_process
from support.files import write_hdf5

ROOT = Path(__file__).parents[1]


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Enters a folder with a namesake of every module. Gives those that have been run."""
    for name in {*sys.stdlib_module_names, "numpy", "h5py", "rclpy", "faharris_ros"}:
        (tmp_path / f"{name}.py").write_text("open(__file__ + '.ran', 'w').close()")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "path", [each for each in sys.path if each])  # this process has its own
        patch.chdir(tmp_path)
        yield lambda: [file.name for file in tmp_path.glob("*.ran")]


def test_reading_a_text_from_hdf5(imported):
    h5py = pytest.importorskip("h5py")
    columns = {"t": [1000, 2000], "x": [1, 2], "y": [3, 4], "p": [0, 1]}
    with h5py.File(write_hdf5(Path("events.h5"), columns), "a") as file:
        file.attrs["time_unit"] = "ms"
    assert open_recording("events.h5").read_all().t.tolist() == [10**9, 2 * 10**9]
    assert imported() == []


def test_reading_an_old_matlab_file(imported):
    columns = {"t": [1000, 2000], "x": [0, 2], "y": [3, 4], "p": [0, 1]}
    pytest.importorskip("scipy.io").savemat("events.mat", columns)
    assert open_recording("events.mat").read_all().x.tolist() == [0, 2]
    assert imported() == []


def test_starting_a_node_for_the_demo_or_the_benchmark(imported):
    pytest.importorskip("rclpy")
    with node_process("no_such_module", "Node", stderr=subprocess.PIPE) as process:
        assert b"[ERROR] [no_such_module]" in process.communicate()[1]
    assert imported() == []


def test_the_demos_script(imported, tmp_path):
    pytest.importorskip("rclpy")
    (scripts := tmp_path / "scripts").mkdir()
    (scripts / "env").symlink_to("/usr/bin/env")  # this process is in the environment already
    (scripts / "demo").symlink_to(ROOT / "scripts" / "demo")
    assert subprocess.check_output([scripts / "demo", "--help"]).startswith(b"usage: scripts/demo")
    assert imported() == []


def test_only_one_place_starts_python():
    starters = [
        file.name
        for file in (ROOT / "faharris_ros").rglob("*.py")
        if re.search(r"sys\.executable|[\"']python3?[\"']|multiprocessing", file.read_text())
    ]
    assert starters == ["children.py"]
