"""Simulator, ground truth, metrics and benchmarks."""
