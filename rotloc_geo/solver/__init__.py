"""Arrays in, optima out. Needs only NumPy, and knows no CRS or file.

Points are complex numbers x + iy with north along +y. Bearings are in degrees.
"""
