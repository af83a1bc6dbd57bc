"""Runs detector_node on the real middleware, but shows it only what another one would tell."""

import sys
import time

from rclpy.subscription import Subscription

from faharris_ros.nodes import distro, executables

REDUCE = {
    # Humble's rclpy passes on no numbers, and its Cyclone gives no time of arrival.
    "humble": lambda info: {"source_timestamp": info["source_timestamp"], "received_timestamp": 0},
    # Later Cyclones call the time of taking that of arrival.
    "cyclone": lambda info: {
        "source_timestamp": info["source_timestamp"] - 3_600 * 10**9,  # from another host's clock
        "received_timestamp": time.time_ns(),
        "publication_sequence_number": None,
    },
}
name = sys.argv.pop(1)
take_waiting = distro.take_waiting


def take_reduced(subscription, most, is_last=lambda info: False):
    taken = take_waiting(subscription, most, lambda info: is_last(REDUCE[name](info)))
    return [(data, REDUCE[name](info)) for data, info in taken]


distro.take_waiting = take_reduced
if name == "humble":
    distro.Subscription = object  # as there, it has no CallbackType
elif hasattr(Subscription, "CallbackType"):
    distro.with_info = lambda receive: lambda data, info: receive(data, REDUCE[name](info))
sys.exit(executables.detector())
