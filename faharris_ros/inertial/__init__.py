"""An IMU's readings from any source, into the camera's axes and onto its clock. See stream.py."""
