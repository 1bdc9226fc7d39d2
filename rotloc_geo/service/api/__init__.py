"""The routes, who may use them, and the documents that they return."""
