"""The paper's comparison of five methods, on any samples."""

from __future__ import annotations

from statistics import median

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.parameters import METHODS, DetectorParameters
from faharris_ros.evaluation import published
from faharris_ros.evaluation.corner_metrics import paper_score, random_pick
from faharris_ros.evaluation.report import Row, mean_of
from faharris_ros.evaluation.sample import Sample
from faharris_ros.evaluation.speed import cut, detector_trial, paired_runs
from faharris_ros.evaluation.stage_split import update_time

_MEASURES = "reduction", "fpr", "accuracy", "random_fpr", "random_accuracy", "us_per_event"
_REPEATS = 3


def method_rows(
    sample: Sample, distance: NDArray[np.float64], parameters: DetectorParameters
) -> list[Row]:
    choices = {method: parameters.updated(method=method) for method in METHODS}
    packets = cut(sample.events)
    trials = {
        method: detector_trial(packets, sample.size, each) for method, each in choices.items()
    }
    # A whole sequence of the dataset runs for longer than the ten seconds that count.
    scene = published.scene_of(sample.name) if sample.is_cut_short else None
    rows = []
    for method, times in paired_runs(trials, _REPEATS).items():
        corners = sample.corners(choices[method])
        chance = paper_score(random_pick(np.ones_like(corners), int(corners.sum())), distance)
        rows.append(
            {"scene": sample.name, "method": method, "events": len(corners)}
            | paper_score(corners, distance)._asdict()
            | {"random_fpr": chance.fpr, "random_accuracy": chance.accuracy}
            | {"us_per_event": median(times) / 1e3, "mev_per_s": 1e3 / median(times)}
            | (published.figures(scene, method) if scene else {})
        )
    return rows


def overall_rows(rows: list[Row]) -> list[Row]:
    """Weighted by the scenes' event counts, as in the paper."""
    overall = []
    for method in METHODS:
        own = [row for row in rows if row["method"] == method]
        row: Row = {
            "scene": "overall",
            "method": method,
            "events": sum(each["events"] for each in own),
        }
        row |= {name: mean_of(own, name, weight="events") for name in _MEASURES}
        row["mev_per_s"] = 1 / row["us_per_event"]
        is_dataset = all("paper_fpr" in each for each in own)
        overall.append(row | (published.figures("overall", method) if is_dataset else {}))
    return overall


def update_rows(sample: Sample) -> list[Row]:
    """Table I."""
    rows = []
    for method, in_paper in published.UPDATE_PERCENT.items():
        update, total = update_time(sample, method, _REPEATS)
        times = {"update_ns": update, "total_ns": total, "update_percent": 100 * update / total}
        rows.append({"scene": sample.name, "method": method, **times, "paper_percent": in_paper})
    return rows
