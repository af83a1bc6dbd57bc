"""The names that users may rely on. Add to these lists; never take from them."""

LIBRARY = (
    "Detector FaHarrisError InputError ParameterError Places Tracker open_recording "
    "read_calibration"
)
DETECTOR_MEMBERS = "process update scores reset parameters counts width height"
TRACKER_MEMBERS = (
    "process add_imu add_gyro add_points note_loss idle_until reset counts gyro_state "
    "dropped_imu_readings is_blind pixel_latency scene"
)
COUNTS = "events corners outside strays noise restarts masked"

DETECTOR = (
    "method filter_window patch_size harris_threshold harris_k inner_arc_min inner_arc_max "
    "outer_arc_min outer_arc_max max_disorder hot_pixel_rate background_window "
    "adaptive_filters corner_support mask_file"
)
INPUT = "input_type input_reliability queue_size max_delay fallback_width fallback_height"
TRACKER = "max_features min_distance feature_rate pixel_latency tracker_filters tracker_threads"
FEATURES = "calibration_file feature_layout feature_clock estimator_rate imu_axes camera scene_rate"
POSE = (
    "odom_frame base_frame camera_x camera_y camera_z camera_roll camera_pitch camera_yaw "
    "publish_tf pose_at_imu_rate path_file loop_closure map_frame"
)
PLACES = "query_rate min_age max_memory extend_map"
MAPS = "map_file save_map_file"
VIEWER = "image_rate image_scale"
PLAYER = "recording rate passes wait_for paced"
READING = (
    "topic size columns time_unit chip coordinate_scale event_order calibration camera imu_stream "
    "imu_axes"
)

_FILES = f"o output {READING}"
_DETECTING = f"{_FILES} params params_file {DETECTOR}"
FLAGS = {
    "detect": f"{_DETECTING} scores",
    "track": f"{_DETECTING} {TRACKER} no_gyro",
    "render": f"{_DETECTING} {TRACKER} {VIEWER} start seconds tracks events_only scene",
    "places": f"{_DETECTING} {TRACKER} {PLACES} map save_map picture no_gyro",
    "convert": f"{_FILES} namespace events_only",
    "evaluate": f"{_DETECTING} only seconds",
    "benchmark": f"{_DETECTING} repeats stages tracking memory node ramp seconds places",
}

# Each executable's parameters, and the topics that it publishes or subscribes to from the start.
NODES = {
    "detector_node": (f"{DETECTOR} {INPUT}", "events corners /diagnostics"),
    "tracker_node": (
        f"{DETECTOR} {INPUT} {TRACKER} {FEATURES}",
        "events corners /diagnostics camera_info features tracks restart imu estimator_imu "
        "track_points scene/image_raw scene/camera_info",
    ),
    "pose_node": (POSE, "odom /diagnostics"),
    "places_node": (f"{PLACES} {MAPS} max_delay", "scene/image_raw track_points revisits"),
    "viewer_node": (f"{INPUT} {VIEWER}", "corners_image"),
    "player_node": (f"{PLAYER} {READING}", "events image_raw camera_info"),
    "simulator_node": (PLAYER, "events image_raw camera_info"),
    "wait_for_subscriber": (PLAYER, ""),
}
DIAGNOSTICS = (
    f"{COUNTS} input message_rate event_rate corner_rate reduction_percent callback_mean_ms "
    "callback_max_ms load_percent delay_max_ms dropped_events messages lost_messages "
    "skipped_messages bad_messages coarse_stamps_ms"
)

_COMMON = f"params_file viewer {DETECTOR} {INPUT}"
_TRACKING = f"{_COMMON} {TRACKER} {FEATURES} places {PLACES} {MAPS}"
_OUTPUTS = "corners_topic features_topic restart_topic"
_TOPICS = f"events_topic image_topic camera_info_topic {_OUTPUTS}"
_DRIVER = "tracker driver frames device_type"
LAUNCH_ARGUMENTS = {
    "detector": f"{_COMMON} namespace events_topic image_topic corners_topic",
    "tracker": f"{_TRACKING} namespace {_TOPICS}",
    "camera": f"{_TRACKING} {_DRIVER} namespace serial camerainfo_url {_OUTPUTS}",
    "two_cameras": f"{_TRACKING} {_DRIVER} left_namespace left_serial left_camerainfo_url "
    "right_namespace right_serial right_camerainfo_url",
    "playback": f"{_TRACKING} {_TOPICS} {READING} namespace tracker bag rate loop",
    "odometry": f"{_TRACKING} driver frames device_type namespace bag acc_n gyr_n acc_w gyr_w "
    "g_norm camera_in_imu estimate_extrinsic estimate_td td keyframe_parallax max_solver_time "
    f"max_num_iterations output_path estimator_config estimator_verbose odom_topic {POSE} "
    "support_files",
}
CONFIG_FILES = (
    "davis240c.yaml dense.yaml noisy.yaml precise.yaml robust.yaml large_messages.xml network.xml "
    "network_fastdds2.xml"
)
