"""Pictures of events, corners and tracks."""
