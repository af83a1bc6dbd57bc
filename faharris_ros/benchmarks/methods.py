"""The times that the paper's tables give beside each method's accuracy."""

from statistics import median

from faharris_ros.benchmarks.stages import update_time
from faharris_ros.benchmarks.trials import our_detector, race
from faharris_ros.detection.parameters import METHODS, DetectorParameters
from faharris_ros.evaluation.corners import published
from faharris_ros.evaluation.report import Row
from faharris_ros.evaluation.sample import Sample, cut

_REPEATS = 3


def method_times(sample: Sample, parameters: DetectorParameters) -> dict[str, float]:
    """Each method's nanoseconds for an event."""
    packets = cut(sample.events)
    contenders = {
        method: our_detector(packets, sample.size, parameters.updated(method=method))
        for method in METHODS
    }
    return {method: median(times) for method, times in race(contenders, _REPEATS).items()}


def update_rows(sample: Sample) -> list[Row]:
    """Table I."""
    rows = []
    for method, in_paper in published.UPDATE_PERCENT.items():
        update, total = update_time(sample, method, _REPEATS)
        times = {"update_ns": update, "total_ns": total, "update_percent": 100 * update / total}
        rows.append({"scene": sample.name, "method": method, **times, "paper_percent": in_paper})
    return rows
