"""Corners and events in, tracks out. The folders follow docs/tracker-design.md."""
