"""The location problems. Each answers to `problem.Problem`."""
