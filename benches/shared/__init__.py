"""What the benchmarks share with each other and with the checks in `tests`."""
