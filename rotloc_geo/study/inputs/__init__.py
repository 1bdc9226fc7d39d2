"""From a front end's layers to checked places, flows, land and streets."""
