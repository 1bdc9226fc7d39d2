"""Speed and memory as ratios in one run. docs/performance.md holds the current figures."""
