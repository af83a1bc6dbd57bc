"""How features move: the motion that all share, the gyro, and each one's own filter."""
