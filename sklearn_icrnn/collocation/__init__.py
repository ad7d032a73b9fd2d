"""Spline integration."""
