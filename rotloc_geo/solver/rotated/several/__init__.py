"""The location of several sites on one grid, each place using its nearest. See docs/several.md."""
