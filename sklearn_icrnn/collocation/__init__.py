"""Spline integration."""

from ._spline import SplineIntegral, integrate_series, transpose_series

__all__ = ["SplineIntegral", "integrate_series", "transpose_series"]
