"""Travel along streets: the graph, routing, and the best sites on it. See docs/streets.md.

SciPy is imported only inside functions, as a QGIS without it must still load the plugin.
"""
