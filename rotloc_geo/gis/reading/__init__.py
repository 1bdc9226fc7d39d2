"""Open files as layers, with a module for each family of formats. Start at `sources`."""
