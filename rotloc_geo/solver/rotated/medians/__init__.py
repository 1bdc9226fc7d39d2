"""Weighted medians along a turning axis, at one bearing or through all of them."""
