"""GeoPackages and side files, by SQLite alone, so that the plugin writes as the command does."""
