"""Where each calibration tool keeps a camera's numbers."""
