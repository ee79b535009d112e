"""Benchmarks. Each runs as `python -m benchmarks.NAME` and ends on one line of JSON."""
