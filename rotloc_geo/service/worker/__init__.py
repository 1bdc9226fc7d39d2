"""The code that runs in a process of its own, which is all that reads a request or an upload."""
