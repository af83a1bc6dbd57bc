"""Starts and stops a node. Imports wait until signals are in hand: a first start compiles."""

from __future__ import annotations

import contextlib
import gc
import importlib
import logging
import os
import signal
import sys
from pathlib import Path
from typing import Any

from faharris_ros.errors import FaHarrisError
from faharris_ros.parameters.spelling import as_ros_parameter, spelling

_SIGNALS = signal.SIGINT, signal.SIGTERM


def detector() -> int:
    return run("nodes.detector", "DetectorNode")


def tracker() -> int:
    return run("nodes.tracker", "TrackerNode")


def pose() -> int:
    return run("nodes.pose", "PoseNode")


def places() -> int:
    # NumPy reads this as it is imported. Its idle threads would spin, and double the node's load.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return run("nodes.places", "PlacesNode")


def viewer() -> int:
    return run("nodes.viewer", "ViewerNode")


def player() -> int:
    return run("nodes.player", "PlayerNode")


def simulator() -> int:
    return run("nodes.player", "SimulatorNode")


def gate() -> int:
    return run("nodes.gate", "GateNode")


def run(module: str, node_class: str) -> int:
    name = module.rpartition(".")[2]
    _handle_signals(_leave_at_once)
    logging.basicConfig(format="%(name)s: %(message)s")
    logging.getLogger("faharris_ros").setLevel(logging.INFO)
    try:
        with spelling(as_ros_parameter):
            _spin(getattr(importlib.import_module(f"faharris_ros.{module}"), node_class))
    except (FaHarrisError, OSError) as error:
        print(f"[ERROR] [{name}]: {error}", file=sys.stderr)
        return 1
    except ModuleNotFoundError as error:
        hint = "is ROS 2 sourced, and every dependency installed?"
        print(f"[ERROR] [{name}]: {error}; {hint}", file=sys.stderr)
        return 1
    finally:
        _handle_signals(signal.SIG_IGN)
    return 0


def _spin(node_class: Any) -> None:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from faharris_ros.dds_profile import fitting_network_profile

    os.environ.update(fitting_network_profile(os.environ))
    try:
        rclpy.init(
            args=sys.argv + _logging_arguments(), signal_handler_options=SignalHandlerOptions.NO
        )
    except RuntimeError as error:
        raise FaHarrisError(f"ROS could not start: {error}") from error
    try:
        node = node_class()
        # A flag lets the running callback finish. Every node has a timer that ends the wait.
        _handle_signals(lambda *_: node.finish())
        node.take_over_process()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # a full collection would walk all of Numba, and stall the stream
        node.get_logger().info(node.greeting())
        while not node.is_finished:
            executor.spin_once()
        node.wind_up()
        node.get_logger().info(node.summary())
        node.destroy_node()
    finally:
        rclpy.shutdown()


def _logging_arguments() -> list[str]:
    """ROS refuses to start if it cannot write its log file, as for a service without a home."""
    if os.environ.get("ROS_LOG_DIR") or os.environ.get("ROS_HOME"):
        return []
    with contextlib.suppress(KeyError, OSError):
        folder = Path(os.environ["HOME"], ".ros", "log")
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return []
    return ["--ros-args", "--disable-external-lib-logs"]


def _handle_signals(handler: Any) -> None:
    for number in _SIGNALS:
        signal.signal(number, handler)


def _leave_at_once(*_: object) -> None:
    # An exception raised inside the compiler or an import would be printed, or swallowed.
    os.write(sys.stderr.fileno(), b"faharris_ros: stopped while starting; 0 events processed\n")
    os._exit(0)
