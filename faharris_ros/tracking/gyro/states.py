"""What the user is told of the gyro, and of what it has shown."""

from enum import Enum

BLIND = (
    "the camera is blind: the IMU feels it move, but its events show no scene; is the lens "
    "covered, or is it dark?"
)


class GyroState(Enum):
    """Each value is a sentence for the user."""

    ABSENT = "the gyro is not used, as no IMU readings have come"
    UNCALIBRATED = "the gyro is not used, as there is no calibration"
    UNCHECKED = "the gyro is not used yet, as its rate has not varied enough to check it"
    IN_USE = "the gyro is in use"
    LATE = "the gyro is not used, as its readings come later than the events or have holes"
    OTHER_CLOCK = "the gyro is not used, as its readings have stopped or are on another clock"
    SHIFTED = "the gyro is not used, as its stamps are over 10 ms off the image's motion"
    DISAGREES = (
        "the gyro is not used, as it disagrees with the image's motion; "
        "check its axes, its units and its clock"
    )

    @property
    def is_fault(self) -> bool:
        return self not in (GyroState.ABSENT, GyroState.UNCHECKED, GyroState.IN_USE)
