"""The differences between Humble's rclpy and later ones."""

import importlib

from rclpy.subscription import Subscription

# Whether a callback can be told when its message arrived and which number it has.
HAS_MESSAGE_INFO = hasattr(Subscription, "CallbackType")

try:
    qos_events = importlib.import_module("rclpy.event_handler")
except ModuleNotFoundError:
    qos_events = importlib.import_module("rclpy.qos_event")
