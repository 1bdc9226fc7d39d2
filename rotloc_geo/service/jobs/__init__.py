"""The store of jobs, their queue, and the processes that they run in."""
