"""What a command says when it is done."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from faharris_ros import open_recording
from faharris_ros.cli.main import main
from faharris_ros.events import Events
from faharris_ros.jit import clock, kernel
from faharris_ros.pipeline import Pipeline
from support import files
from support.streams import simulated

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


def test_the_speed_leaves_out_compiling(tmp_path, capsys, monkeypatch):
    now, feed = [0.0], Pipeline.feed

    def takes(seconds):
        now[0] += seconds

    def compiling_feed(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(kernel, "load_or_compile", lambda *_: takes(20))
            kernel.kernel()(None)
        takes(0.5)
        return feed(*arguments)

    file = files.write_text(tmp_path / "a.txt", simulated()[:1000])
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr(Pipeline, "feed", compiling_feed)
    assert main(["detect", str(file), "-o", str(tmp_path / "corners.txt")]) == 0
    assert "(0.50 s, " in capsys.readouterr().err
