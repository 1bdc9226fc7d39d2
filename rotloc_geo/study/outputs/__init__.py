"""A solved study as figures, layers, styles and words."""
