"""Runs the benchmark: see docs/performance.md."""
