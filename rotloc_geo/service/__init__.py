"""The web API and page. `api/` answers requests, `jobs/` keeps and runs the work.

The server never opens an upload. That happens in `worker/`, in a confined process for each step.
"""
