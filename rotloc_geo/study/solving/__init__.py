"""Posing the task for each group of places, solving it, and comparing the answer."""
