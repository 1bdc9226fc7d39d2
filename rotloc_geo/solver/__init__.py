"""The mathematics, from arrays to optima. It knows no CRS or file.

Points are complex numbers x + iy with north along +y. Bearings are in degrees.
"""
