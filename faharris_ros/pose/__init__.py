"""Between an estimator and the robot: whether to believe its pose, and that pose in ROS's terms."""
