"""What a fit took for granted: the user's options, the unmeasured species, and which starts are fitted."""

from typing import Any

import numpy as np

from ..data import Experiments
from ..data._limits import MAX_SPECIES
from ..likelihood import FIXED, OWN, SHARED, Fit, Options, Problem
from ..model import Model
from ..network import model_document, model_from_document
from ._fields import Field, plain

_OPTIONS = ("initial", "noise", "robust", "systematic", "calibration")
_FIELDS = (*_OPTIONS, "unmeasured", "searching", "depots", "posed_for", "starts", "negative_starts")
_KINDS = {"known": FIXED, "fitted": OWN, "shared": SHARED}


def assumptions_document(fit: Fit) -> dict[str, Any]:
    problem, words = fit.problem, {kind: word for word, kind in _KINDS.items()}
    starts = {
        name: [words[x] for x in kinds]
        for name, kinds in zip(problem.species, problem.start_kind.T.tolist(), strict=True)
    }
    posed_for = problem.posed_for and model_document(problem.posed_for)
    return {
        **{name: plain(getattr(problem.options, name)) for name in _OPTIONS},
        "unmeasured": list(problem.species[len(problem.experiments.species) :]),
        "searching": problem.searching,
        "depots": problem.depots,
        "posed_for": "model" if posed_for == model_document(fit.model) else posed_for,
        "starts": {name: each if len({*each}) > 1 else each[0] for name, each in starts.items()},
        "negative_starts": bool(problem.lowest_start.any()),
    }


def options_from(field: Field) -> Options:
    return Options(**{name: field[name].value for name in _OPTIONS})


def species_from(field: Field, experiments: Experiments) -> tuple[str, ...]:
    """The columns, and then the unmeasured species."""
    unmeasured = field["unmeasured"].names(5 * MAX_SPECIES)
    if {*unmeasured} & {*experiments.species}:
        raise field["unmeasured"].fault("names a column")
    return (*experiments.species, *unmeasured)


def checked_model(field: Field, species: tuple[str, ...], columns: tuple[str, ...]) -> Model:
    model = model_from_document(field.value)
    if not ({*model.species} <= {*species} and {*model.signals} <= {*columns}):
        raise field.fault("names a species or a signal that the data do not know")
    return model


def _kinds(field: Field, species: tuple[str, ...], n_runs: int) -> Any:
    kinds = np.zeros((n_runs, len(species)), dtype=np.int64)
    for at, each in enumerate(field.only(species)[name] for name in species):
        words = [each] if isinstance(each.value, str) else each.entries(n_runs, n_runs)
        kinds[:, at] = [
            _KINDS[word.text(_KINDS if len(words) == 1 else ("known", "fitted"))] for word in words
        ]
    return kinds


def problem_from(field: Field, experiments: Experiments, model: Model) -> Problem:
    species, columns = species_from(field.only(_FIELDS), experiments), experiments.species
    posed_for = model if field["posed_for"].value == "model" else None
    if posed_for is None and field["posed_for"]:
        posed_for = checked_model(field["posed_for"], species, columns)
    problem = Problem(
        experiments,
        options_from(field),
        species[len(columns) :],
        posed_for,
        searching=field["searching"].flag(),
        depots=field["depots"].flag(),
    )
    if not problem.observed.any():
        raise field.fault("leaves no reading to fit")
    # The starts are treated as they were, whatever this release would choose.
    kinds, lowest = _kinds(field["starts"], species, len(experiments)), problem.lowest_start
    problem = problem.with_zero_starts((kinds == FIXED) & (problem.start_kind != FIXED))
    problem.start_kind, problem.lowest_start = kinds, lowest * field["negative_starts"].flag()
    return problem
