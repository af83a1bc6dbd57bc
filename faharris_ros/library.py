"""The classes that programs use. They check a caller's arrays and hand them to the pipeline."""

from __future__ import annotations

import logging
import os
import pickle
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from faharris_ros import __version__
from faharris_ros.camera.model import Camera
from faharris_ros.detection.direct import mark_directly
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import FaHarrisError, InputError, naming
from faharris_ros.events import Events, have_kernel_types
from faharris_ros.imu import ImuReadings
from faharris_ros.inertial.stream import ImuStream
from faharris_ros.jit.snapshots import snapshot
from faharris_ros.parameters.declaration import check_names
from faharris_ros.parameters.spelling import option
from faharris_ros.pipeline import Pipeline
from faharris_ros.places.inputs import checked_scene
from faharris_ros.places.map_file import read_map, write_map
from faharris_ros.places.parameters import PlacesParameters
from faharris_ros.recordings.writers.output import check_output, is_stream, staged
from faharris_ros.screening.counts import Counts
from faharris_ros.tracking.inputs import check_calibration, gyro_readings, start_points
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.report import TrackReport
from faharris_ros.tracking.scene.scene import Scene

if TYPE_CHECKING:
    from faharris_ros.places.recogniser import Revisit

_OWN_STATE = "_guard", "_imu", "_pipeline", "_recogniser", "_room"


class _Guard:
    """Kernels run without Python's lock, so a second thread could change their arrays."""

    def __init__(self) -> None:
        self._in_use, self.copying = threading.Lock(), threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Guard, ()

    def claim(self) -> threading.Lock:
        """A thread that passes the check at the same instant as another waits for its turn."""
        if self._in_use.locked():
            raise FaHarrisError("another thread is using this object; give each thread its own")
        return self._in_use


class _Copyable:
    """A copy of any kind has state of its own."""

    def __getstate__(self) -> tuple[str, bytes, dict[str, Any]]:
        guard = vars(self)["_guard"]
        with guard.copying, guard.claim():  # threads that only copy it take turns
            rest = dict(vars(self))
            own = {name: rest.pop(name) for name in _OWN_STATE if name in rest}
            return __version__, snapshot(own), rest

    def __setstate__(self, state: tuple[str, bytes, dict[str, Any]]) -> None:
        version, own, rest = state
        if version != __version__:  # kernels could misread its arrays
            raise InputError(f"this was pickled by faharris_ros {version}, not {__version__}")
        vars(self).update(pickle.loads(own) | rest)


class Detector(_Copyable):
    """Finds corners in one camera's events."""

    def __init__(
        self, width: int, height: int, *, mask: ArrayLike | None = None, **parameters: Any
    ) -> None:
        """``mask`` is an image of the shape (height, width), whose zeros are ignored."""
        self._guard = _Guard()
        chosen = DetectorParameters().updated(**parameters)
        self._pipeline = Pipeline((width, height), chosen, mask=mask)
        self.width, self.height = self._pipeline.size
        # Few callers read the scores, so they are copied from their room only on request.
        self._room, self._score_count = np.empty(0, np.float32), 0
        self._scores: NDArray[np.float32] | None = None

    @property
    def scores(self) -> NDArray[np.float32]:
        """The Harris score of each corner that the last call of ``process`` marked, in order."""
        with self._guard.claim():
            if self._scores is None:
                self._scores = self._room[: self._score_count].copy()
            return self._scores

    @property
    def parameters(self) -> DetectorParameters:
        return self._pipeline.parameters

    @property
    def counts(self) -> Counts:
        """Totals of the events, the corners and all that was dropped."""
        return self._pipeline.counts

    @counts.setter
    def counts(self, counts: Counts) -> None:
        with self._guard.claim():
            vars(self._pipeline.counts).update(vars(counts))

    def reset(self) -> None:
        """Forget every event."""
        with self._guard.claim():
            self._pipeline.reset()

    def update(self, **parameters: Any) -> None:
        """Change parameters. The state survives, except a new method or eHarris patch size."""
        with self._guard.claim():
            self._pipeline.update(**parameters)

    def process(self, t: Any, x: Any, y: Any, p: Any) -> NDArray[np.bool_]:
        """Mark the corners among the next events. ``t`` is in integer ns; positive ``p`` is ON."""
        with self._guard.claim():
            if not have_kernel_types(t, x, y, p):
                t, x, y, p = Events.from_arrays(t, x, y, p).columns
            if len(t) > len(self._room):
                self._room = np.resize(self._room, len(t))
            mask, scores = np.zeros(len(t), np.bool_), self._room
            screen, branch = self._pipeline.screen, self._pipeline.branches.main
            count, done = mark_directly(t, x, y, p, screen, branch, mask, scores)
            if done < len(t) or not done:
                events = Events.from_arrays(t[done:], x[done:], y[done:], p[done:])
                rest = self._pipeline.feed(events)
                mask[done + rest.corners] = True
                scores[count : count + len(rest.scores)] = rest.scores
                count += len(rest.scores)
            self._scores, self._score_count = None, count
            return mask


class Tracker(_Copyable):
    """Follows features through one camera's events.

    It takes the tracker's parameters and the detector's, whose corners start the features, and a
    ``mask`` as ``Detector`` does.
    """

    def __init__(
        self, width: int, height: int, *, camera: Camera | None = None,
        mask: ArrayLike | None = None, **parameters: Any,
    ) -> None:  # fmt: skip
        self._guard = _Guard()
        known = DetectorParameters.declarations() | TrackerParameters.declarations()
        check_names(parameters, known)
        sets = DetectorParameters.pick(parameters), TrackerParameters.pick(parameters)
        self._pipeline = Pipeline((width, height), *sets, only_tracks=True, mask=mask)
        if camera is not None:
            check_calibration(camera, self._pipeline.size)
        self._imu = ImuStream(camera, "auto", logging.getLogger(__name__).info)
        self._pipeline.tracker.calibrate(camera)

    @property
    def gyro_state(self) -> str:
        """A sentence on whether the gyro is in use, and why not."""
        return self._pipeline.tracker.gyro_state.value

    @property
    def is_blind(self) -> bool:
        """Whether the IMU has felt the camera move while its events showed no scene."""
        return self._pipeline.tracker.is_blind

    @property
    def pixel_latency(self) -> float:
        """In seconds: the parameter of that name, or else what the gyro has shown so far."""
        return self._pipeline.tracker.pixel_latency

    @property
    def dropped_imu_readings(self) -> int:
        """How many readings ``add_gyro`` has left out for a stray or repeated stamp."""
        return self._imu.dropped

    @property
    def counts(self) -> Counts:
        return self._pipeline.counts

    def reset(self) -> None:
        """Forget every event, and end every track. Ids go on rising."""
        with self._guard.claim():
            self._pipeline.reset()

    def process(self, t: ArrayLike, x: ArrayLike, y: ArrayLike, p: ArrayLike) -> list[TrackReport]:
        """Take the next events, as ``Detector.process`` does, and return the reports now due."""
        with self._guard.claim():
            return self._pipeline.feed(Events.from_arrays(t, x, y, p)).reports

    def scene(self) -> Scene:
        """A grey picture of the scene as far as it is tracked, with the tracks of its instant."""
        with self._guard.claim():
            return self._pipeline.tracker.scene()

    def add_imu(self, readings: ImuReadings) -> None:
        """Take a block of ``Recording.imu()``, before the events of the same time.

        The calibration's transform is applied, unless the recording has applied one.
        """
        with self._guard.claim():
            self._pipeline.tracker.add_imu(self._imu.alignment.apply(readings))

    def add_gyro(self, t: ArrayLike, angular_velocity: ArrayLike) -> None:
        """Take a gyro's own readings: integer ns, and rows of rad/s about x, y and z.

        They are turned and shifted as the calibration says, if it has a transform to the IMU.
        """
        with self._guard.claim():
            self._pipeline.tracker.add_imu(self._imu.feed(gyro_readings(t, angular_velocity)))

    def add_points(self, t: int, pixels: ArrayLike) -> NDArray[np.int64]:
        """Follow the points that are at these rows of x and y at ``t`` ns. Returns their ids."""
        with self._guard.claim():
            return self._pipeline.tracker.add_points(
                t, start_points(t, pixels, self._pipeline.size)
            )

    def note_loss(self) -> None:
        """Say that events were lost before the next ones, so that this is not taken for a stop."""
        with self._guard.claim():
            self._pipeline.tracker.note_loss()

    def idle_until(self, t: int) -> list[TrackReport]:
        """Say that no event has come up to ``t`` ns, and return the reports of that stop."""
        with self._guard.claim():
            return self._pipeline.tracker.idle_until(int(t))


class Places(_Copyable):
    """Keeps key views of the scenes that it is given, and finds earlier views of the same place."""

    def __init__(self, **parameters: Any) -> None:
        self._guard = _Guard()
        chosen = PlacesParameters().updated(**parameters)
        # Importing compiles, and those who want only corners or tracks must not wait for that.
        from faharris_ros.places.recogniser import Recogniser

        self._recogniser = Recogniser(chosen)

    @classmethod
    def load(cls, path: str | os.PathLike[str], **parameters: Any) -> Places:
        """With the key views of a file that ``save`` has written."""
        places = cls(**parameters)
        key_views = places._recogniser.key_views
        try:
            with naming(path), open(path, "rb") as file:
                key_views.load(read_map(file))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from error
        if key_views.thinned:
            logging.getLogger(__name__).warning(
                f"{path}: {key_views.thinned} of its views were left out, as the map needs more "
                f"than {option('max_memory', f'{places.parameters.max_memory:g}')}"
            )
        return places

    @property
    def parameters(self) -> PlacesParameters:
        return self._recogniser.parameters

    @property
    def key_views(self) -> int:
        """How many there are."""
        return len(self._recogniser.key_views)

    @property
    def memory(self) -> float:
        """What the key views and their index take, in MB."""
        return self._recogniser.key_views.megabytes

    def process(self, scene: Scene) -> list[Revisit]:
        """Take the next scene, and return its revisits, the best first."""
        with self._guard.claim():
            return self._recogniser.process(checked_scene(scene))

    def save(self, path: str | os.PathLike[str]) -> None:
        """The file appears under its name only once it is whole."""
        check_output(Path(path), ())
        if is_stream(Path(path)):
            raise FaHarrisError(f"{path}: a map is saved as a file, and not to a pipe or device")
        with self._guard.claim(), staged(Path(path)) as draft, draft.open("wb") as file:
            write_map(self._recogniser.key_views, self.key_views, file)
