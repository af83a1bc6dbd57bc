"""What can be told from the names of types and topics alone."""

IMAGE, CAMERA_INFO = "sensor_msgs/msg/Image", "sensor_msgs/msg/CameraInfo"

IMU = "sensor_msgs/msg/Imu"
ESTIMATES_TOPIC, SCENE_TOPIC = "vins_estimator/odometry", "scene/image_raw"

# The last part of the name of each topic that this package's nodes publish, and of its type's.
_OUR_OUTPUTS = {
    "corners": "EventArray",
    "corners_image": "Image",
    "tracks": "PointCloud",
    "track_points": "PointCloud2",
    "estimator_imu": "Imu",
    "features": "PointCloud",
    "feature": "PointCloud",
    "restart": "Bool",
    "vins_restart": "Bool",
    "_is_playing": "Bool",
    "_progress": "Int64MultiArray",
}


def is_our_output(topic: str, type_name: str) -> bool:
    return _OUR_OUTPUTS.get(topic.rpartition("/")[2]) == type_name.rpartition("/")[2]


def is_event_type(type_name: str) -> bool:
    return type_name.endswith(("/EventArray", "/EventPacket"))
