"""What a command says when it is done."""

import re

import numpy as np
import pytest

from faharris_ros import open_recording
from faharris_ros.cli.main import main
from faharris_ros.events import Events
from support import files

NOTHING = Events.allocate(0)
EMPTY_FILES = {
    "a.txt": lambda path: path.write_text("# t x y p\n"),
    "a.npz": lambda path: np.savez(path, **dict(zip("txyp", NOTHING.columns, strict=True))),
    "a.bag": lambda path: files.write_bag(path, [NOTHING]),
}


@pytest.mark.parametrize("name", EMPTY_FILES)
def test_a_file_without_events_is_warned_of(tmp_path, capsys, name):
    EMPTY_FILES[name](file := tmp_path / name)
    for command, *rest in (
        ["info"],
        ["detect", "-o", str(tmp_path / "corners.txt")],
        ["track", "-o", str(tmp_path / "tracks.txt")],
        ["convert", "-o", str(tmp_path / "copy.npy")],
    ):
        assert main([command, str(file), *rest]) == 0
        assert re.search(rf"warning: +{file} holds no events", "".join(capsys.readouterr()))
    recording = open_recording(file)
    assert (len(recording.read_all()), recording.warnings) == (0, [f"{file} holds no events"])
