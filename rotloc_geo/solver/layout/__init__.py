"""A street plan: a grid cut to the land, and the search for its bearing and offset."""
