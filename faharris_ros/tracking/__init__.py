"""Corners and events in, tracks out; the camera model."""
