"""The interface of a task, the comparison of its answer with others, and the result."""
