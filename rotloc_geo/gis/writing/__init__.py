"""Writing results, all or nothing. The way out is `outputs`."""
