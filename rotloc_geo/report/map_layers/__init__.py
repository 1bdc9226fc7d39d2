"""The layers of the map, defined once for both the static map and the interactive one."""
