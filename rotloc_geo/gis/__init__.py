"""Files and GeoDataFrames, to and from a study."""
