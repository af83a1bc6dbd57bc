import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import faharris_ros
from faharris_ros import InputError, ParameterError, Tracker, open_recording, read_calibration
from faharris_ros.cli.main import main
from faharris_ros.events import Events
from support.files import write_text
from support.streams import SIZE, corners_of, simulated

ROOT = Path(__file__).parents[1]
CAMERA = """image_width: 240
image_height: 180
camera_matrix: {data: [200, 0, 120, 0, 200, 90, 0, 0, 1]}
distortion_coefficients: {data: [0, 0, 0, 0, 0]}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "recording").mkdir()
    write_text(tmp_path / "recording" / "events.txt", simulated())
    (tmp_path / "camera.yaml").write_text(CAMERA)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def examples(with_dask):
    found = re.findall(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.S)
    return "\n".join(example for example in found if ("dask" in example) == with_dask)


def test_the_manuals_examples_give_what_the_command_does(folder):
    exec(examples(with_dask=False), names := {})
    assert names["count"] == len(simulated())
    assert Events.concatenate(names["corners"]) == corners_of(simulated(), harris_threshold=6)

    assert main(["track", "recording", "-o", "tracks.txt", "--max-features", "50"]) == 0
    rows = [
        (number, report.t * 1e-9, *pixel)
        for report in names["reports"]
        for number, pixel in zip(report.ids, report.pixels, strict=True)
    ]
    assert len(names["positions"]) > 10
    assert np.allclose(np.loadtxt("tracks.txt"), rows, atol=1e-3)
    assert np.allclose(names["rays"], (names["last"].pixels - (120, 90)) / 200)


def test_the_manuals_cluster_gives_what_one_process_does(folder):
    pytest.importorskip("distributed")
    (folder / "recordings").mkdir()
    parts = [simulated()[:count] for count in (10_000, 20_000, 30_000)]
    for number, events in enumerate(parts):
        write_text(folder / "recordings" / f"{number}.txt", events)
    (folder / "spread.py").write_text(examples(with_dask=True))
    printed = subprocess.check_output([sys.executable, "spread.py"], text=True)
    assert printed == f"{[len(corners_of(events)) for events in parts]}\n"


def test_options_and_parameters_are_checked_by_name(folder):
    assert open_recording("recording", size=(346, 260)).size == (346, 260)
    with pytest.raises(ParameterError, match="did you mean time_unit"):
        open_recording("recording", timeunit="s")
    with pytest.raises(ParameterError, match="did you mean max_features"):
        Tracker(*SIZE, max_feature=3)
    with pytest.raises(ParameterError, match="patch_size must be"):
        Tracker(*SIZE, patch_size=0)


def test_undistort_takes_one_pixel_many_or_none(folder):
    camera = read_calibration("camera.yaml")
    assert camera.undistort((140, 90)).tolist() == [0.1, 0]
    assert camera.undistort([]).shape == (0, 2)
    with pytest.raises(InputError, match="rows of x and y"):
        camera.undistort([1, 2, 3, 4])


def test_there_is_one_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    version = faharris_ros.__version__
    assert capsys.readouterr().out == f"faharris {version}\n"
    assert f"<version>{version}<" in (ROOT / "package.xml").read_text()
    assert f'version="{version}"' in (ROOT / "setup.py").read_text()


def test_corners_alone_do_not_load_the_tracker():
    code = "import sys, faharris_ros as f; f.Detector(9, 9); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "faharris_ros.detection.algorithm" in modules
    assert "faharris_ros.tracking.motion.follow" not in modules
