"""The five methods as plainly as they can be written. The fast path must agree with this."""

import math
from collections import defaultdict

import numpy as np

NEVER = -math.inf
WINDOW = [(dx, dy) for dx in range(-4, 5) for dy in range(-4, 5)]
SOBEL = np.outer([1, 2, 0, -2, -1], [1, 4, 6, 4, 1]) / 12
GAUSSIAN = np.exp(-0.5 * np.add.outer(np.arange(-2, 3) ** 2, np.arange(-2, 3) ** 2))
GAUSSIAN /= GAUSSIAN.sum()


def ring(quarter):
    turns = [quarter]
    for _ in range(3):
        turns.append([(dy, -dx) for dx, dy in turns[-1]])
    return [offset for turn in turns for offset in turn]


INNER = ring([(0, 3), (1, 3), (2, 2), (3, 1)])
OUTER = ring([(0, 4), (1, 4), (2, 3), (3, 2), (4, 1)])


def arc_star(times, low, high):
    n, lengths = len(times), []
    for level in times:
        members = [time >= level for time in times]
        starts = sum(members[i] and not members[i - 1] for i in range(n))
        if starts <= 1 and sum(members) >= low:
            lengths.append(sum(members))
    shortest = min(lengths)
    return shortest <= high or n - high <= shortest <= n - low


def efast(times, low, high):
    turns = [times[start:] + times[:start] for start in range(len(times))]
    return any(min(turn[:k]) > max(turn[k:]) for turn in turns for k in range(low, high + 1))


def harris(offsets, k):
    patch = np.zeros((9, 9))
    for dx, dy in offsets:
        patch[dx + 4, dy + 4] = 1
    spans = np.lib.stride_tricks.sliding_window_view(patch, (5, 5))
    ix, iy = (spans * SOBEL).sum(axis=(2, 3)), (spans * SOBEL.T).sum(axis=(2, 3))
    a, b, c = (GAUSSIAN * ix * ix).sum(), (GAUSSIAN * iy * iy).sum(), (GAUSSIAN * ix * iy).sum()
    return a * b - c * c - k * (a + b) ** 2


def find_corners(events, width, height, rules):
    last, surface, arrival = (defaultdict(lambda: NEVER) for _ in range(3))
    corners = np.zeros(len(events), bool)
    for i, (nanoseconds, x, y, p) in enumerate(
        zip(*(c.tolist() for c in events.columns), strict=True)
    ):
        t = (nanoseconds + 500) // 1000
        passes = (
            t > last[p, x, y] + round(rules.filter_window * 1e6)
            or last[1 - p, x, y] > last[p, x, y]
        )
        last[p, x, y] = t
        if passes:
            surface[p, x, y], arrival[p, x, y] = t, i
            if 4 <= x < width - 4 and 4 <= y < height - 4:
                source = arrival if rules.method == "eharris" else surface
                corners[i] = is_corner(
                    {(dx, dy): source[p, x + dx, y + dy] for dx, dy in WINDOW}, rules
                )
    return corners


def is_corner(window, rules):
    if rules.method in ("fa_harris", "arc_star", "efast"):
        test = efast if rules.method == "efast" else arc_star
        if not test([window[at] for at in INNER], rules.inner_arc_min, rules.inner_arc_max):
            return False
        if not test([window[at] for at in OUTER], rules.outer_arc_min, rules.outer_arc_max):
            return False
    if rules.method in ("arc_star", "efast"):
        return True
    newest = sorted(WINDOW, key=lambda at: (-window[at], at))[: rules.patch_size]
    return window[newest[-1]] > NEVER and harris(newest, rules.harris_k) > rules.harris_threshold
