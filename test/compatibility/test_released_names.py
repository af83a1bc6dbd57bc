import re
from pathlib import Path

import pytest

import faharris_ros
from faharris_ros.cli.main import main
from support import released


def missing(names, owner):
    return [name for name in names.split() if not hasattr(owner, name)]


def test_the_library():
    detector = faharris_ros.Detector(width=20, height=16)
    assert not missing(released.LIBRARY, faharris_ros)
    assert not missing(released.DETECTOR_MEMBERS, detector)
    assert not missing(released.TRACKER_MEMBERS, faharris_ros.Tracker)
    assert not missing(released.COUNTS, detector.counts)
    assert not missing(released.DETECTOR, detector.parameters)


@pytest.mark.parametrize("command", released.FLAGS)
def test_the_flags(capsys, command):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = re.findall(r"\s--?([\w-]+)", capsys.readouterr().out)
    assert set(released.FLAGS[command].replace("_", "-").split()) <= set(flags)


def test_the_config_files():
    shipped = {file.name for file in (Path(__file__).parents[2] / "config").iterdir()}
    assert set(released.CONFIG_FILES.split()) <= shipped
