"""One study from sources to layers: check, project, solve, draw. Needs only NumPy.

A front end supplies what `frontend` describes, and calls `run.run_study`.
"""
