"""The IMU as the tracker uses it: its readings, whether to trust them, and the pixels' latency."""
