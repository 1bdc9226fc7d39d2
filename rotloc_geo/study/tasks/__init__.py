"""One module for each kind of problem, and `pose`, which chooses among them."""
