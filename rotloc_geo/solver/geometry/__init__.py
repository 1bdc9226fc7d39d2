"""Plane geometry: the turned grid, segments, land and barriers."""
