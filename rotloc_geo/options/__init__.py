"""Each option, declared once. The flags, the plugin's dialog and the manual's table derive from it.

Nothing here imports NumPy, so that `--help` is quick.
"""
