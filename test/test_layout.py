import ast
import graphlib
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "faharris_ros"
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text())
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}

# From the top down. Each may import only what stands on a lower line.
LAYERS = """
    cli launching demo
    benchmarks
    evaluation
    nodes
    simulation drawing configuration library
    recordings
    wire
    pipeline pose places
    tracking
    detection
    screening inertial
    camera
    parameters jit
    events imu rotations extras children text_files dds_profile
    errors limits
""".strip().splitlines()
DEPTH = {name: depth for depth, line in enumerate(LAYERS) for name in line.split()}


def imports_of(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "the kernel cache follows absolute imports only"
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def folder_of(module):
    return module.partition(".")[0]


GRAPH = {
    module: {name.removeprefix("faharris_ros.") for name in imports_of(tree)} & SOURCES.keys()
    for module, tree in SOURCES.items()
}


def test_a_folder_imports_only_those_below_it():
    upward = [
        (module, imported)
        for module, imports in GRAPH.items()
        for imported in imports
        if folder_of(imported) != folder_of(module)
        and DEPTH[folder_of(imported)] <= DEPTH[folder_of(module)]
    ]
    assert "detection.finder" in GRAPH["pipeline"]
    assert upward == []


def test_there_is_no_import_circle():
    assert set(graphlib.TopologicalSorter(GRAPH).static_order()) == SOURCES.keys()


def test_ros_stays_out_of_the_library():
    def importers_of(is_wanted):
        return {
            folder_of(module)
            for module, tree in SOURCES.items()
            if any(is_wanted(folder_of(name)) for name in imports_of(tree))
        }

    ros = importers_of(lambda name: name == "rclpy" or name.endswith("_msgs"))
    assert ros == {"nodes", "benchmarks", "demo"}
    assert importers_of(lambda name: name in ("launch", "launch_ros")) == {"launching"}


def test_nothing_uses_a_private_member_of_another_class():
    public_in_python = "_replace", "_asdict", "_fields", "_make", "_exit"
    uses = []
    for module, tree in SOURCES.items():
        if module == "jit.numba_cache":  # Numba has no public way to replace its cache
            continue
        own = set()
        for kind in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
            members = [node for node in ast.walk(kind) if isinstance(node, ast.Attribute)]
            defined = {node.attr for node in members if isinstance(node.ctx, ast.Store)}
            defined |= {node.name for node in kind.body if isinstance(node, ast.FunctionDef)}
            own |= {node for node in members if node.attr in defined}
        uses += [
            f"{module}:{node.lineno} {node.attr}"
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute)
            and node.attr.startswith("_")
            and not node.attr.endswith("__")
            and node.attr not in public_in_python
            and node not in own
        ]
    assert uses == []


def test_the_dvs_msgs_that_the_ros_tests_use_is_the_standard_one():
    pytest.importorskip("rclpy", reason="without ROS 2, test/nodes and test/launching are left out")
    from faharris_ros.nodes.message_types import standard_event_array

    assert standard_event_array().__name__ == "EventArray"
