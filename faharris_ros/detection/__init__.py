"""Events in, corners out."""
