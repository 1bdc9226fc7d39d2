"""Draw the static map and its charts with matplotlib."""
