"""Simulated files in the real layouts of NFHS-3, 4 and 5, for tests and benchmarks."""
