"""The named sequences: those that are reported, and others on which the tracker is tuned."""

from faharris_ros.simulation.room.hardships import Cover, Drive, Vibration, Walker
from faharris_ros.simulation.room.sequence import NARROW, RoomSequence, Sensor
from faharris_ros.simulation.room.tour import TOUR_SECONDS

_FIRST_TOUR_SEED = 1000  # beyond those of the rooms

SEQUENCES = {
    "moderate": RoomSequence(seed=1),
    "fast": RoomSequence(seed=2, pace=3, duration=15),
    "narrow": RoomSequence(seed=3, duration=15, calibration=NARROW),
    "dim": RoomSequence(
        seed=1, sensor=Sensor(threshold=0.45, mismatch=0.2, lag=4e-3, noise_rate=2)
    ),
    "pause": RoomSequence(seed=1, duration=16, pause=4),
    "plain": RoomSequence(seed=4, duration=15, contrast=0.15),
    "violent": RoomSequence(seed=5, pace=7, duration=8),
}

ROBOT_SEQUENCES = {
    "walker": RoomSequence(seed=6, duration=12, walker=Walker()),
    "forward": RoomSequence(seed=7, duration=12, drive=Drive()),
    "vibration": RoomSequence(seed=8, duration=10, vibration=Vibration()),
    "covered": RoomSequence(seed=9, duration=11, cover=Cover()),
}

TUNING_SEQUENCES = {
    "brisk": RoomSequence(seed=12, pace=3.5, duration=4, sensor=Sensor(threshold=0.3, lag=1.5e-3)),
    "bare": RoomSequence(seed=15, duration=7, contrast=0.2, sensor=Sensor(threshold=0.28)),
    "dusk": RoomSequence(
        seed=14, duration=6, sensor=Sensor(threshold=0.4, mismatch=0.18, lag=3e-3, noise_rate=1.5)
    ),
    "shaken": RoomSequence(
        seed=16, pace=6, duration=2.5, sensor=Sensor(threshold=0.27, lag=0.8e-3)
    ),
    "halting": RoomSequence(
        seed=11,
        pace=1.2,
        duration=9.5,
        pause=2.5,
        sensor=Sensor(threshold=0.2, lag=0.7e-3, noise_rate=0.6),
    ),
    "blank": RoomSequence(
        seed=17, pace=1.3, duration=7, contrast=0.1, sensor=Sensor(threshold=0.22)
    ),
    "close": RoomSequence(
        seed=13, duration=5, calibration=NARROW, sensor=Sensor(threshold=0.32, mismatch=0.15)
    ),
    "passed": RoomSequence(
        seed=31,
        duration=4.5,
        sensor=Sensor(threshold=0.28, lag=1.2e-3),
        walker=Walker(crossing=1.6, speed=-0.6, reach=0.3),
    ),
    "driven": RoomSequence(
        seed=32, duration=5, sensor=Sensor(threshold=0.23, noise_rate=0.5), drive=Drive(speed=1.5)
    ),
    "humming": RoomSequence(
        seed=33,
        duration=4,
        sensor=Sensor(threshold=0.28, lag=0.8e-3),
        vibration=Vibration(amplitude=0.9, frequency=67),
    ),
    "capped": RoomSequence(
        seed=34,
        duration=5.5,
        sensor=Sensor(threshold=0.27, noise_rate=0.5),
        cover=Cover(start=2.2, length=1.5, noise_rate=2),
    ),
}


def tour(number: int = 1) -> RoomSequence:
    """Each number has its own textures, hand motion and noise, on the same route."""
    return RoomSequence(seed=_FIRST_TOUR_SEED + number, duration=TOUR_SECONDS, is_tour=True)
