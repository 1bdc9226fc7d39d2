"""What runs in a process of its own: all that reads a request or an upload."""
