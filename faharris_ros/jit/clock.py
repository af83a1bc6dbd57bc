"""A clock for reports of speed, which stands still while a kernel is compiled or loaded."""

import time

pauses: list[float] = []


def working_time() -> float:
    return time.perf_counter() - sum(pauses)
