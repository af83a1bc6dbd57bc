"""Scenes in, revisits out. Start at ``recogniser.py``."""
