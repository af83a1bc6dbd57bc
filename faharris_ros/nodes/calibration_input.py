"""The tracker's calibration: from a file, or from camera_info whether that is latched or not."""

from __future__ import annotations

from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo

from faharris_ros.camera.calibration import read_calibration
from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError
from faharris_ros.nodes.base import BaseNode

_TOPIC = "camera_info"
_LOOK_PERIOD = 0.25
_INVENTED = (
    "camera_info looks invented, as an uncalibrated dv-ros2's is: the focal length equals the "
    "width and there is no distortion, so the features will be wrong; calibrate the camera"
)


class CalibrationInput:
    def __init__(self, node: BaseNode, file: str) -> None:
        self._node = node
        self.camera: Camera | None = None
        self.why_none = f"none has come on {_TOPIC}, and calibration_file is not set"
        self.doubt = ""
        if file:
            self.camera = read_calibration(file)
            for note in self.camera.notes:
                node.say_once(note)
        else:
            node.create_subscription(CameraInfo, _TOPIC, self._adopt, qos_profile_sensor_data)
            self._timer = node.every(_LOOK_PERIOD, self._look_for_latched)

    def _look_for_latched(self) -> None:
        """Asking for old messages makes a publisher that keeps none warn, so look first."""
        if self.camera is not None:
            self._timer.cancel()
            return
        for publisher in self._node.get_publishers_info_by_topic(_TOPIC):
            offer = publisher.qos_profile
            if offer.durability == DurabilityPolicy.TRANSIENT_LOCAL:
                qos = QoSProfile(
                    depth=1, durability=offer.durability, reliability=offer.reliability
                )
                self._node.create_subscription(CameraInfo, _TOPIC, self._adopt, qos)
                self._timer.cancel()
                return

    def _adopt(self, info: Any) -> None:
        try:
            size = info.width, info.height
            self.camera = camera = Camera.from_matrix(info.k, info.d, info.distortion_model, size)
        except InputError as error:
            self.camera, self.why_none = None, f"{_TOPIC} is unusable: {error}"
            return
        is_invented = camera.fx == camera.fy == info.width and not any(camera.distortion)
        self.doubt = _INVENTED if is_invented else ""
