"""Reading measurements from files as laboratories save them."""

from ._read import read_experiments

__all__ = ["read_experiments"]
