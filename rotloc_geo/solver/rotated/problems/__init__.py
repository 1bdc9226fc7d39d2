"""The location problems on a grid that may turn. Each implements `problem.Problem`."""
