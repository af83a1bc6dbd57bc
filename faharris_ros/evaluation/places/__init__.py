"""How well places are recognised."""
