"""Hold a layer's columns, shapes and positions in memory, whatever format they came from."""
