"""Runs nodes as child processes on this machine alone, for the demo and the benchmark."""

from __future__ import annotations

import os
import re
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from faharris_ros.children import python_command
from faharris_ros.dds_profile import profile_variables
from faharris_ros.errors import FaHarrisError


def isolate() -> None:
    """Keep this process and its children off the network, and out of a robot's domain."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(80 + os.getpid() % 20)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ.update(profile_variables(os.environ))


@contextmanager
def node_process(
    module: str,
    node_class: str,
    parameters: dict[str, str] | None = None,
    ros_arguments: Sequence[str] = (),
    **options: Any,
) -> Iterator[subprocess.Popen[bytes]]:
    start = f"import sys, faharris_ros.nodes.executables as e; sys.exit(e.run{module, node_class})"
    command = [*python_command(start), "--ros-args", *ros_arguments]
    for name, value in (parameters or {}).items():
        command += ["-p", f"{name}:={value}"]
    process = subprocess.Popen(command, **options)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextmanager
def ready_node(
    module: str, node_class: str, parameters: dict[str, str], is_pinned: bool
) -> Iterator[subprocess.Popen[bytes]]:
    """If it is pinned, it gets the last core, and this process the others."""
    cores = os.sched_getaffinity(0)
    own = {max(cores)} if is_pinned else cores
    os.sched_setaffinity(0, own)
    try:
        with node_process(module, node_class, parameters, stderr=subprocess.PIPE) as process:
            os.sched_setaffinity(0, cores - own or cores)
            line = b""
            for line in process.stderr or ():
                if b"ready" in line:
                    break
            else:
                raise FaHarrisError(f"{node_class} did not start: {line.decode().strip()}")
            yield process
    finally:
        os.sched_setaffinity(0, cores)


def memory_of(pid: int, field: str = "VmRSS") -> float:
    """Resident megabytes; VmHWM is their peak."""
    match = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(match[1]) * 1024 / 1e6 if match else float("nan")
