"""How the time of a query grows with the map."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import InputError
from faharris_ros.evaluation.report import Row
from faharris_ros.evaluation.sample import Sample
from faharris_ros.inertial.queue import ImuFeed
from faharris_ros.pipeline import Pipeline
from faharris_ros.places.parameters import PlacesParameters
from faharris_ros.places.recogniser import CANDIDATES, Recogniser
from faharris_ros.places.view import DESCRIPTOR_LENGTH, View, describe
from faharris_ros.recordings.scenes import scenes_of
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.scene.scene import Scene
from faharris_ros.wire.message import Message, header_at

MAP_SIZES = 100, 10_000
_SETTINGS = PlacesParameters(max_memory=100_000)


def query_rows(
    sample: Sample, detection: DetectorParameters, repeats: int, sizes: Sequence[int] = MAP_SIZES
) -> list[Row]:
    """The sample's first half is in each map, among made-up views. Its second half is looked up."""
    scenes = _scenes(sample, detection)
    known, queries = scenes[: len(scenes) // 2], scenes[len(scenes) // 2 :]
    mapper = Recogniser(_SETTINGS)
    for scene in known:
        mapper.process(scene)
    if not len(mapper.key_views):
        raise InputError(f"{sample.name} is too short or too plain for a key view")
    maps = [Recogniser(_SETTINGS) for _ in sizes]
    for recogniser, size in zip(maps, sizes, strict=True):
        recogniser.key_views.load(_padded(list(mapper.key_views), size))

    runs = [[_run(recogniser, queries) for recogniser in maps] for _ in range(repeats)]
    return [
        {
            "key_views": len(recogniser.key_views),
            "MB": recogniser.key_views.megabytes,
            "found_percent": runs[0][number][2],
            "query_ms": median(run[number][0] for run in runs),
            "of_which_index_ms": median(run[number][1] for run in runs),
            "query_ratio": median(run[number][0] / run[0][0] for run in runs),
        }
        for number, recogniser in enumerate(maps)
    ]


def _scenes(sample: Sample, detection: DetectorParameters) -> list[Scene]:
    pipeline = Pipeline(sample.size, detection, TrackerParameters(), only_tracks=True)
    message = Message(header_at(int(sample.events.t[0]), b""), *sample.size, sample.events)
    no_imu = ImuFeed((), pipeline.tracker.add_imu)
    return list(scenes_of([message], pipeline, no_imu, _SETTINGS.query_rate))


def _padded(views: list[View], count: int) -> Iterator[View]:
    """Describing thousands of rooms would take hours. So each made-up descriptor is pieced together
    from two of the mirrored scenes', which look alike but match nothing."""
    yield from views[:count]
    random, half = np.random.default_rng(0), DESCRIPTOR_LENGTH // 2
    mirrored = [describe(Scene(each.t, each.image[::-1].copy(), *each[2:4])) for each in views]
    pool = np.concatenate([each.descriptors for each in mirrored])
    for number in range(count - len(views)):
        view = mirrored[number % len(mirrored)]
        upper, lower = random.integers(len(pool), size=(2, len(view.descriptors)))
        yield view._replace(descriptors=np.hstack([pool[upper, :half], pool[lower, half:]]))


def _run(recogniser: Recogniser, queries: list[Scene]) -> tuple[float, float, float]:
    """The processor's ms for a whole query and for the index alone, and the percentage found."""
    start = time.process_time()
    views = [describe(scene) for scene in queries]
    found = sum(bool(recogniser.look_up(view)) for view in views)
    middle = time.process_time()
    for view in views:
        recogniser.key_views.likeliest(view, CANDIDATES)
    each = 1000 / len(views)
    return (middle - start) * each, (time.process_time() - middle) * each, 100 * found / len(views)
