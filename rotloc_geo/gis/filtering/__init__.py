"""Apply `--where` filters, with the same meaning in every format."""
