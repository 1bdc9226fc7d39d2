"""The tasks. Each becomes a command, QGIS algorithms, choices on the page and a service process."""

from .solve import SOLVE

TASKS = {task.name: task for task in (SOLVE,)}
