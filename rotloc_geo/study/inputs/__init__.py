"""Read a front end's layers, and check them as places, flows, land and streets."""
