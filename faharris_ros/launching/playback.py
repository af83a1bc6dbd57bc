"""Plays a recording to the front end."""

from __future__ import annotations

import contextlib
from pathlib import Path

from faharris_ros.camera.model import Camera
from faharris_ros.configuration.nodes import InputParameters, PlayerParameters
from faharris_ros.configuration.parameter_file import values_for
from faharris_ros.errors import FaHarrisError, InputError
from faharris_ros.launching.calibration import Calibration, find_calibration
from faharris_ros.launching.front_end import (
    NAMESPACE,
    TOPIC_ARGUMENTS,
    TRACKER,
    common_arguments,
    front_end,
    main_node,
    our_node,
    remappings,
    topic_arguments,
)
from faharris_ros.launching.parameter_files import find_file
from faharris_ros.launching.plan import (
    Argument,
    LaunchFile,
    Process,
    Request,
    parameter_arguments,
    parameter_text,
    switch,
)
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.simulation.catalogue import is_simulation, open_source
from faharris_ros.wire.type_names import SCENE_TOPIC

PLAYER_ARGUMENTS = [
    Argument("rate", "1.0", "Speed, as a multiple of the recorded pace."),
    # A new node may not learn of a running recorder until that next announces itself, which Fast
    # DDS does every 3 s, and then needs up to 1 s more to match its topics.
    Argument("delay", "4.2", "Seconds to wait before playing, so that a recorder misses nothing."),
    Argument("skip_topics", "", "Topics of the bag not to play, separated by blanks."),
    switch("loop", False, "Play again and again."),
    *parameter_arguments(ReadParameters),
]


def player(request: Request, namespace: str, listener: str, calibration: Calibration) -> Process:
    path, session = Path(request["bag"]).expanduser(), request.session
    if not is_simulation(path) and not (path := path.absolute()).exists():
        raise InputError(f"bag {path} does not exist")
    passes = 0 if request.is_on("loop") else 1
    settings = PlayerParameters().updated(
        rate=request["rate"], delay=request["delay"], passes=passes
    )
    gives_clock = request.is_on("use_sim_time") and not session.has_clock
    session.has_clock |= gives_clock
    parameters = request.parameters(ReadParameters) | {
        "recording": str(path),
        "rate": settings.rate,
        "delay": settings.delay,
        "passes": settings.passes,
        "wait_for": listener,
        "paced": _never_skips(request, namespace, listener),
        "as_recorded": True,
        "clock": gives_clock,
    }
    process = our_node(request, "player_node", namespace, parameters | calibration.parameters)
    process.is_player = True

    # One file serves all players of the launch, so that each knows the topics of those that are
    # included after it. No process starts before all of them have been planned.
    stated = values_for(find_file(request), request.resolve(namespace, "player_node"))
    moved = dict(remappings(request))
    own = [*TOPIC_ARGUMENTS, "tracks", "track_points", "estimator_imu", "corners_image"]
    own += [SCENE_TOPIC, "scene/camera_info", "revisits"]
    session.reserved_topics |= {request.resolve(namespace, moved.get(name, name)) for name in own}
    unwanted = request["skip_topics"] or stated.get("skip_topics", "")
    session.reserved_topics.update(unwanted.split())
    if session.has_clock:
        session.reserved_topics.add("/clock")
    skipped = {"skip_topics": " ".join(sorted(session.reserved_topics))}
    process.parameter_files.append(session.write(parameter_text("/**", skipped), "skipped.yaml"))
    return process


def _never_skips(request: Request, namespace: str, node: str) -> bool:
    stated = values_for(find_file(request), request.resolve(namespace, node))
    return InputParameters.pick(stated | request.parameters(InputParameters)).max_delay == 0


def recorded_camera(request: Request, namespace: str, calibration: Calibration) -> Camera | None:
    """The recording's own calibration, as the player will find it."""
    stated = values_for(find_file(request), request.resolve(namespace, "player_node"))
    values = stated | request.parameters(ReadParameters) | calibration.parameters
    with contextlib.suppress(FaHarrisError, OSError):  # the player will say what is wrong
        return open_source(request["bag"], ReadParameters.pick(values)).calibration
    return None


def _plan(request: Request) -> list[Process]:
    namespace, tracking = request["namespace"], request.is_on("tracker")
    calibration = find_calibration(request, namespace)
    return [
        *front_end(request, namespace, tracking, calibration),
        player(request, namespace, main_node(tracking), calibration),
    ]


PLAYBACK_LAUNCH = LaunchFile(
    [
        Argument("bag", None, "A ROS 2 bag, or any recording that faharris reads."),
        *PLAYER_ARGUMENTS,
        NAMESPACE,
        TRACKER,
        *topic_arguments(),
        *common_arguments(),
    ],
    _plan,
)
