"""The exact methods for a grid that may turn, and the proofs over all bearings."""
