"""Checks of the values that a network is built from and simulated with."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._typing import Floats
from ..formats.text import quote_name


def as_names(species: Iterable[str]) -> tuple[str, ...]:
    """Distinct, non-empty names."""
    if isinstance(species, str) or not isinstance(species, Iterable):
        raise TypeError(f'`species` must be a list of names, such as ["A", "B"], not {species!r}.')
    names = tuple(species)
    for name in names:
        if not isinstance(name, str) or not name:
            raise ValueError(f"A species is called {name!r}. Give each a name that is non-empty text.")
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{count} species are called {quote_name(name)}. Give each its own name.")
    return tuple(map(str, names))


def as_numbers(value: Any, name: str, shape: tuple[int, ...] | None, layout: str) -> Floats:
    """A finite, read-only copy. `layout` says in words what is expected."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("they are complex")
        # Adding zero turns -0.0 into 0.0, so that equal networks print and hash alike.
        array = np.asarray(np.array(value, dtype=float, order="C") + 0.0)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"`{name}` must hold real numbers ({error}). Give {layout}.") from None
    if shape is not None:
        if array.size == 0 and 0 in shape:
            array = array.reshape(shape)
        if array.shape != shape:
            raise ValueError(f"`{name}` has shape {array.shape}, not {shape}. Give {layout}.")
    if not np.isfinite(array).all():
        raise ValueError(f"`{name}` holds a missing or infinite value. Give {layout}, all finite.")
    array.flags.writeable = False
    return array


def as_state(x0: Any, species: Sequence[str]) -> Floats:
    """One concentration per species, from a vector or from a mapping that may leave out zeros."""
    if hasattr(x0, "keys"):
        given = dict(x0)
        check_known(given, species, "`x0`")
        x0 = [given.get(name, 0.0) for name in species]
    layout = f"one concentration for each of {', '.join(map(quote_name, species))}"
    return as_numbers(x0, "x0", (len(species),), layout)


def check_known(names: Iterable[str], species: Sequence[str], source: str) -> None:
    """Refuse names that are not among the species."""
    known = set(species)
    if unknown := [name for name in names if name not in known]:
        raise ValueError(
            f"{source} names {unknown[0]!r}, which is not among the species "
            f"({', '.join(map(quote_name, species))}). Check the spelling."
        )


def as_temperature(value: Any, name: str) -> float:
    """A temperature in kelvin."""
    kelvin = float(as_numbers(value, name, (), "one temperature in kelvin"))
    if kelvin <= 0:
        raise ValueError(f"`{name}` is {kelvin:g} but must be above zero. Give it in kelvin (°C + 273.15).")
    return kelvin


def as_times(times: Any) -> Floats:
    """A vector of times that never go back."""
    vector = as_numbers(times, "times", None, "a vector of times")
    if vector.ndim != 1 or vector.size == 0:
        raise ValueError(f"`times` has shape {vector.shape}. Give a vector that starts at the time of `x0`.")
    if (back := np.flatnonzero(np.diff(vector) < 0)).size:
        raise ValueError(f"`times` goes back from {vector[back[0]]:g} to {vector[back[0] + 1]:g}. Sort them.")
    return vector


def as_unit(unit: Any, name: str) -> str | None:
    """A unit's name, or None if there is none."""
    if unit is not None and not isinstance(unit, str):
        raise TypeError(f"`{name}` must be text or None, not {unit!r}.")
    return str(unit) if unit else None
