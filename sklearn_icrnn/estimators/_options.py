"""Checks of the options that estimators take."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_random_state


def check_choice(name: str, value: Any, choices: Sequence[Any]) -> Any:
    """``value``, if it is one of ``choices``."""
    if not (isinstance(value, str | bool | np.bool_) and value in choices):
        raise ValueError(f"`{name}` is {value!r}, but it must be {' or '.join(map(repr, choices))}.")
    return value


def check_count(name: str, value: Any, instead: Any = ..., minimum: int = 1) -> int | None:
    """``value`` as a whole number, or None if it is the alternative ``instead``."""
    if value is instead or (isinstance(value, str) and value == instead):
        return None
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        other = "" if instead is ... else f", or {instead!r}"
        raise ValueError(
            f"`{name}` is {value!r}, but it must be a whole number of at least {minimum}{other}."
        )
    return int(value)


def check_positive(name: str, value: Any) -> float:
    """``value`` as a finite number above zero."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"`{name}` is {value!r}, but it must be a number above zero.")
    return float(value)


def check_n_jobs(value: Any) -> int | None:
    """``value``, if joblib can take it as a number of workers."""
    if value is not None and (isinstance(value, bool) or not isinstance(value, Integral) or value == 0):
        raise ValueError(f"`n_jobs` is {value!r}, but it must be None, a count of cores, or -1 for all.")
    return None if value is None else int(value)


def as_seed(random_state: Any) -> int:
    """A seed from anything that scikit-learn takes as ``random_state``, or from a NumPy generator."""
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31 - 1))
    try:
        return int(check_random_state(random_state).randint(2**31 - 1))
    except ValueError:
        raise ValueError(
            f"`random_state` is {random_state!r}, but it must be None, a NumPy random generator, "
            "or a whole number from 0 to 2**32 - 1."
        ) from None
