"""Location models, which choose sites on any travel costs."""
