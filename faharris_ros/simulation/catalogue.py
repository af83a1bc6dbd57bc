"""Every simulation by its name, for wherever a recording can be named."""

import re
from pathlib import Path

from faharris_ros.errors import ParameterError
from faharris_ros.recordings.formats import open_with
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.recordings.recording import Recording

PREFIX = "simulation:"


def is_simulation(name: str | Path) -> bool:
    return str(name).startswith(PREFIX) and not Path(name).exists()


def open_source(name: str | Path, options: ReadParameters) -> Recording:
    """A recording, or a simulation such as ``simulation:room``."""
    if is_simulation(name):
        simulation = open_simulation(str(name).removeprefix(PREFIX))
        simulation.options = ReadParameters(  # the others settle what a file leaves open
            calibration=options.calibration, camera=options.camera, imu_axes=options.imu_axes
        )
        return simulation
    return open_with(name, options)


def open_simulation(name: str) -> Recording:
    """Each kind is imported on demand, as each has kernels of its own to load."""
    from faharris_ros.simulation.scene import NAMED_SCENES

    if name in NAMED_SCENES:
        from faharris_ros.simulation.simulation import Simulation

        return Simulation(NAMED_SCENES[name])
    from faharris_ros.simulation.room.catalogue import ROBOT_SEQUENCES, SEQUENCES, tour
    from faharris_ros.simulation.room.recording import Room

    if named := re.fullmatch(r"tour(?:-([0-9]{1,9}))?", name):
        return Room(tour(int(named[1] or 1)))
    rooms = {"room": SEQUENCES["moderate"]}
    rooms |= {f"room-{key}": each for key, each in (SEQUENCES | ROBOT_SEQUENCES).items()}
    if name not in rooms:
        known = ", ".join([*NAMED_SCENES, *rooms, "tour", "tour-2 and so on"])
        raise ParameterError(f"there is no simulation {name!r}; there are {known}")
    return Room(rooms[name])
