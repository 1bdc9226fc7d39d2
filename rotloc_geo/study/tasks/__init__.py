"""One module for each kind of problem, and `choose_task`, which picks one."""
