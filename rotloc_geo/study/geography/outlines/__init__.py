"""Build polygons from outlines that are drawn as lines, as they are in CAD."""
