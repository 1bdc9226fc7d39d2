"""One study from its sources to its layers: check, project, solve and draw.

A front end supplies what `frontend` describes, and calls `run.run_study`.
"""
