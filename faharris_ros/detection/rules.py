"""The parameters in the form that kernels take."""

from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.wedges import NARROW, WIDE, Wedge
from faharris_ros.jit.records import Boxed, Record, record_of

Rules = Record


def rules_of(
    parameters: DetectorParameters, thinning: int = 1, only_remembers: bool = False
) -> Boxed:
    tests_arcs = parameters.method in ("fa_harris", "arc_star", "efast")
    inner = parameters.inner_arc_min, parameters.inner_arc_max
    outer = parameters.outer_arc_min, parameters.outer_arc_max
    return record_of(
        filter_ticks=round(parameters.filter_window * 1e6),
        thinning=thinning,
        only_remembers=only_remembers,
        tests_arcs=tests_arcs,
        takes_reflex_arcs=parameters.method != "efast",
        has_narrow_wedges=tests_arcs and _serves(NARROW, inner, outer),
        has_wide_wedges=tests_arcs and _serves(WIDE, inner, outer),
        inner_min=inner[0],
        inner_max=inner[1],
        outer_min=outer[0],
        outer_max=outer[1],
        scores=parameters.method in ("fa_harris", "eharris", "g_eharris"),
        uses_queues=parameters.method == "eharris",
        patch_size=parameters.patch_size,
        harris_k=parameters.harris_k,
        harris_threshold=parameters.harris_threshold,
    )


def _serves(wedge: Wedge, inner: tuple[int, int], outer: tuple[int, int]) -> bool:
    pairs = (inner, wedge.inner), (outer, wedge.outer)
    return all(bounds[0] <= limits[0] and limits[1] <= bounds[1] for limits, bounds in pairs)
