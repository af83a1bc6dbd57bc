"""Scratch space for the events that go through the stages together."""

import numpy as np

from faharris_ros.detection.sketch import KEYS
from faharris_ros.detection.surface import SPARE
from faharris_ros.detection.wedges import ASIDE_KEYS
from faharris_ros.detection.window import SLOT
from faharris_ros.jit.records import Boxed, Record, blank_record

BATCH_SIZE = 2048
LANES = 16  # events that are loaded and filtered at once
IN_FLIGHT = SPARE // 2
_LENGTH = BATCH_SIZE + 128  # as vectors and prefetches reach past the end of a list
_BRACKET = "own_tick", "guess", "newer", "too_old", "too_many", "too_new", "too_few"

Batch = Record


def blank_batch(rules: Boxed) -> Boxed:
    batch = blank_record([
        ("windows", np.int32, BATCH_SIZE * SLOT),
        ("rings", np.int8, ASIDE_KEYS),
        # By the slot of a window:
        ("pixels", np.int64, 2 * BATCH_SIZE),
        ("cutoff", np.int32, BATCH_SIZE),
        ("searching", np.int64, BATCH_SIZE),
        ("scores", np.float32, BATCH_SIZE),
        ("event_in", np.uint32, BATCH_SIZE),
        ("places", np.uint32, _LENGTH),
        ("slots", np.int64, BATCH_SIZE),  # those still in the running, in order
        # By a candidate's place in that list, the search for its cutoff:
        *[(name, np.int32, _LENGTH) for name in _BRACKET],
        # By an event's place among those that are no repeats:
        ("events", np.uint32, _LENGTH),  # its index in the batch
        ("tick", np.int32, _LENGTH),
        ("pixel", np.uint32, _LENGTH),  # x in the upper half; y, then the polarity, in the lower
        ("in_surface", np.uint32, _LENGTH),
        ("in_sketch", np.uint32, _LENGTH),
        ("again_in_sketch", np.uint32, _LENGTH),
        ("key", np.int8, _LENGTH),
        ("is_tested", np.uint8, _LENGTH),
        ("wanted", np.uint8, _LENGTH),
        # The events on their way through the filter, in a ring:
        ("new_tick", np.int32, IN_FLIGHT),
        ("new_pixel", np.uint32, IN_FLIGHT),
        ("in_last", np.uint32, IN_FLIGHT),
        ("before", np.int32, 2 * IN_FLIGHT),  # what ``last`` held for both polarities
        ("key_counts", np.int32, KEYS),
        # The events that fill no whole vector:
        ("rest_t", np.int64, LANES),
        ("rest_x", np.uint16, LANES),
        ("rest_y", np.uint16, LANES),
        ("rest_p", np.uint8, LANES),
        ("rest_alive", np.uint8, LANES),
        ("upcoming", np.int64, 4),  # the addresses of the next batch's columns
        ("upcoming_count", np.int64),  # the packet's events from there on
        ("rules", rules.dtype),  # here, they cost a call no argument of their own
    ])  # fmt: skip
    batch["scores"][:] = np.nan  # which they stay under a method that gives none
    batch["rules"] = rules
    return batch
