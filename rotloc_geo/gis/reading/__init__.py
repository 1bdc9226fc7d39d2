"""Opening files, a module for each family of formats. The way in is `sources`."""
