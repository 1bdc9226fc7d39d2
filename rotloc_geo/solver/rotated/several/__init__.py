"""Several sites on one grid, each place served by its nearest. See docs/several.md."""
