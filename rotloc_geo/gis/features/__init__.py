"""A layer's features in memory: columns, shapes and positions, whatever they came from."""
