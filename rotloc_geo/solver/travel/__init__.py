"""The ways of travelling and their `Costs`, with the street graph and its routing.

SciPy is imported only inside functions, as a QGIS without it must still load the plugin.
"""
