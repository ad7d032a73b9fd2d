"""Intervals, rivals, identifiability and the next experiment."""
