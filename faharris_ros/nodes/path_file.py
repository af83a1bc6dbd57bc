"""Writes poses in TUM's format as they come, so that a power cut loses none but the last."""

from __future__ import annotations

from pathlib import Path

from faharris_ros.errors import ParameterError
from faharris_ros.events import seconds_text
from faharris_ros.nodes.base import BaseNode
from faharris_ros.pose.motion import Motion
from faharris_ros.wire.odometry import pose_rows


class PathFile:
    def __init__(self, node: BaseNode, name: str) -> None:
        self._node, self._path = node, Path(name).expanduser()
        try:
            self._path.write_text("# t x y z qx qy qz qw\n")
        except OSError as error:
            raise ParameterError(f"path_file {name} cannot be written: {error.strerror}") from None

    def write(self, motion: Motion) -> None:
        lines = [
            " ".join([seconds_text(t), *(f"{value:.6f}" for value in row)]) + "\n"
            for t, row in zip(motion.t.tolist(), pose_rows(motion).tolist(), strict=True)
        ]
        try:
            with self._path.open("a") as stream:
                stream.writelines(lines)
        except OSError as error:
            self._node.warn_sparingly(f"poses are missing from {self._path}: {error.strerror}")
