"""Faults, tried on real processes: `python -m benchmarks.faults`. The tests try a few of each."""
