"""Where the detector's time goes, from the differences between runs that stop ever later.

Each is the quickest of its repeats: a difference of medians would be mostly noise.
"""

from faharris_ros.detection import stage_timing as stages
from faharris_ros.detection.batch import blank_batch
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.rules import rules_of
from faharris_ros.detection.surface import Surfaces
from faharris_ros.evaluation.sample import Sample
from faharris_ros.evaluation.speed import Trial, cut, detector_trial, paired_runs, timed


def stage_times(sample: Sample, repeats: int) -> dict[str, float]:
    """FA-Harris's ns an event, stage by stage."""
    names = {
        "ticks and addresses": stages.LOAD,
        "filter": stages.FILTER,
        "surface and early reject": stages.SURFACE,
        "arc tests": stages.CANDIDATES,
    }
    parameters = DetectorParameters()
    trials = {name: _partial_trial(sample, parameters, stage) for name, stage in names.items()}
    trials["Harris, checks and Python"] = detector_trial(
        cut(sample.events), sample.size, parameters
    )
    totals = [0.0, *map(min, paired_runs(trials, repeats).values())]
    return {name: totals[i + 1] - totals[i] for i, name in enumerate(trials)}


def update_time(sample: Sample, method: str, repeats: int) -> tuple[float, float]:
    """The ns an event that a method spends on updating its surface or its queues, and in all."""
    parameters = DetectorParameters(method=method)
    trials = {
        "without": _partial_trial(sample, parameters, stages.FILTER),
        "including": _partial_trial(sample, parameters, stages.BARE_UPDATE),
        "total": detector_trial(cut(sample.events), sample.size, parameters),
    }
    without, including, total = map(min, paired_runs(trials, repeats).values())
    return including - without, total


def _partial_trial(sample: Sample, parameters: DetectorParameters, last_stage: int) -> Trial:
    events, rules, batch = sample.events, rules_of(parameters), blank_batch()
    queue_length = parameters.patch_size if rules["uses_queues"] else 0

    def trial() -> float:
        state = Surfaces.blank(*sample.size, int(events.t[0]), queue_length)
        return timed(
            lambda: stages.run_up_to(*events.columns, state, rules, batch, last_stage), len(events)
        )

    return trial
