"""Serialised messages to arrays, and back."""
