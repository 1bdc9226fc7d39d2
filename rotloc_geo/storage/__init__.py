"""Replace files and GeoPackage layers safely. The command and the plugin share this code."""
