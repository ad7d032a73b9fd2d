"""The units in which amounts and readings are fitted, and how well each column's response is known."""

from typing import NamedTuple

import numpy as np

from .._typing import Bools, Floats
from ..data import Experiments
from ..model import Model
from ._options import Options


class Scales(NamedTuple):
    amount: float
    readings: Floats  # (species,)
    response_errors: Floats  # (species,)
    notes: list[str]


def scales_of(
    experiments: Experiments,
    species: tuple[str, ...],
    options: Options,
    model: Model | None,
    largest: Floats,
    stated: Floats,
    later: Bools,
) -> Scales:
    """From each species' largest reading, its stated start, and whether it is read after the start.

    A column of unknown response is first taken to reach as far as the scarcest known amount.
    """
    columns, uncalibrated = experiments.species, experiments.uncalibrated
    signals = {} if model is None else model.signals
    sides = [side for each in (model.reactions if model else ()) for side in (each.reactants, each.products)]
    # Fitted yields, and the parameters of a signal, already convert between units.
    if any(isinstance(count, str) for side in sides for count in side.values()):
        uncalibrated = ()
    errors = np.zeros(len(species))
    errors[: len(columns)] = options.response_errors(columns, uncalibrated)
    for name, formula in signals.items():
        if model is not None and not {*formula.names} <= {*model.species}:
            errors[species.index(name)] = 0.0
    errors = np.where(later & (largest > 0), errors, 0.0)
    unknown, notes = np.isinf(errors), []
    amounts = np.fmax(np.where(unknown, 0.0, largest), stated * unknown.any())
    if unknown.any() and not amounts.any():
        first = int(unknown.argmax())
        unknown[first], errors[first], amounts[first] = False, 0.0, largest[first]
        notes.append(f"No amount is known, so concentrations are in the units of {species[first]}.")
    scale = float(amounts.max()) or 1.0
    usual = amounts[amounts > 0.1 * scale].min(initial=scale)
    return Scales(scale, scale * np.where(unknown, largest / usual, 1.0), errors, notes)
