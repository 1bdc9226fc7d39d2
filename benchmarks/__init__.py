"""Measure speed and memory as ratios within one run. The figures are in docs/performance.md."""
