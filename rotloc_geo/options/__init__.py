"""The tasks and their options, each declared once for all the front ends.

Nothing here imports NumPy, so that `--help` is quick.
"""
