"""What settles a recording that is ambiguous: flags of the command, parameters of the player."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from faharris_ros.errors import ParameterError
from faharris_ros.limits import MAX_SENSOR_SIDE
from faharris_ros.parameters.declaration import ParameterSet, declare


@dataclass(frozen=True)
class ReadParameters(ParameterSet):
    topic: str = declare("", "The event topic, for a bag that has several.", may_be_number=True)
    size: str = declare("", "The sensor size, such as 346x260, in place of the file's own.")
    columns: str = declare("", "The order of a table's columns, such as xytp; _ skips one.")
    time_unit: str = declare(
        "auto", "The unit of a table's times.", choices=("auto", "s", "ms", "us", "ns")
    )
    chip: str = declare(
        "auto",
        "The camera of an AEDAT 2 file, in place of the one that its header or data suggest.",
        choices=("auto", "dvs128", "davis240", "davis346", "davis640", "dvs640"),
    )
    coordinate_scale: int = declare(
        1,
        "Divide a table's x and y by this, for coordinates stored in parts of a pixel.",
        low=1,
        high=256,
    )
    event_order: str = declare(
        "auto",
        "Whether a table's events are sorted by time or left in the order of the file.",
        choices=("auto", "time", "file"),
    )
    calibration: str = declare("", "A calibration file, in place of the recording's own.")
    camera: str = declare(
        "", "The camera to take from a calibration file that has several.", may_be_number=True
    )
    imu_stream: str = declare(
        "", "The IMU's topic, if it is not the one beside the events.", may_be_number=True
    )
    imu_axes: str = declare(
        "auto",
        "The axes of the IMU's readings: the camera's, those of iniVation's chip, or those that "
        "the calibration describes.",
        choices=("auto", "camera", "chip", "calibration"),
    )

    def __post_init__(self) -> None:
        if isinstance(self.size, tuple | list):  # as a program would give it
            object.__setattr__(self, "size", "x".join(map(str, self.size)))
        if isinstance(self.calibration, PurePath):
            object.__setattr__(self, "calibration", str(self.calibration))
        super().__post_init__()
        if self.size and not all(1 <= side <= MAX_SENSOR_SIDE for side in self.sensor_size or (0,)):
            raise ParameterError(
                f"size must be WIDTHxHEIGHT, each from 1 to {MAX_SENSOR_SIDE}, but is {self.size!r}"
            )
        object.__setattr__(self, "columns", re.sub(r"[ ,]", "", self.columns.lower()))
        if self.columns and sorted(self.columns.replace("_", "")) != sorted("txyp"):
            raise ParameterError(
                f"columns must name t, x, y and p once each, but is {self.columns!r}"
            )

    @property
    def sensor_size(self) -> tuple[int, int] | None:
        match = re.fullmatch(r"(\d+)[xX, ](\d+)", self.size)
        return (int(match[1]), int(match[2])) if match else None
