"""`--where`, with one meaning in every format."""
