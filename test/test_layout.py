import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "faharris_ros"


def importers_of(pattern):
    statement = re.compile(rf"^\s*(from|import) ({pattern})\b", re.M)
    return {
        source.relative_to(PACKAGE).parts[0]
        for source in PACKAGE.rglob("*.py")
        if statement.search(source.read_text())
    }


def test_imports_go_one_way():
    assert importers_of(r"rclpy|\w+_msgs") == {"nodes"}
    assert importers_of("launch|launch_ros") == {"launching"}
    assert importers_of(r"faharris_ros\.(nodes|cli)") == {"nodes", "cli"}
    assert "detection" not in importers_of(
        r"yaml|faharris_ros\.(wire|recordings|tracking|evaluation)"
    )


def test_the_dvs_msgs_that_the_ros_tests_use_is_the_standard_one():
    pytest.importorskip("rclpy", reason="without ROS 2, test/nodes and test/launching are left out")
    from faharris_ros.nodes.message_types import standard_event_array

    assert standard_event_array().__name__ == "EventArray"
