"""One fitted model, by the names and in the units of the user.

Curves and covariances follow from it by one evaluation, with no step of the optimiser, and so are not kept.
"""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._typing import Floats
from ..data import Experiments
from ..likelihood import KINDS, SPREAD, Fit, Noise, Parameters, Problem, Unknown, Weights, descend, spread_of
from ..likelihood._options import NOISE_FORMS
from ..likelihood._weights import accuracy
from ..network import model_document
from ..solver import CONVERGED, EXHAUSTED, StoppingRule
from ._assumptions import assumptions_document, checked_model, problem_from, species_from
from ._fields import Field, by_column, plain

_FIELDS = (
    "model",
    "assumptions",
    "values",
    "runs",
    "errors",
    "noise",
    "weighting",
    "tolerance",
    "squares",
    "converged",
)
_NOISE = ("form", "per_species", "constant", "relative", "floor")
# Limits on the derivatives of one run's curves, which are held at once; and on those of all fits together.
_MAX_HELD, _MAX_WORK = 2e8, 1e10
_MAX_UNKNOWNS = 3000
# Sums of squares that differ by this share, and by this much, are not those of one fit.
_CHANGED = 0.01


def _inverse(forward: Callable[[Floats], Floats], values: Floats, near: Floats) -> Floats:
    """The numbers at or next to `near` that give just these values, so that no last digit changes."""
    found = near
    for end in (-np.inf, np.inf):
        trial = near
        for _ in range(2):
            trial = np.nextafter(trial, end)
            found = np.where((forward(found) != values) & (forward(trial) == values), trial, found)
    return found


def _unknown_from(unknown: Unknown, values: Floats) -> Floats:
    return _inverse(unknown.value, values, unknown.of_value(values))


def _own_unit(unknown: Unknown, problem: Problem) -> Floats | float:
    """A run's clock and delay are fitted as shares of its length."""
    return problem.runs.spans * problem.time_scale if unknown.kind in ("clock", "delay") else 1.0


class Writer:
    """`weightings` gathers the tables that the fits refer to, each once."""

    def __init__(self) -> None:
        self.weightings: list[dict[str, Any]] = []
        self._places: dict[bytes, int] = {}

    def _weighting(self, weights: Weights) -> int:
        problem, columns = weights.problem, weights.problem.experiments.species
        matters = weights.noise.relative.any() or "dilution" in weights.sizes
        level = (weights.level * problem.reading_scale)[:, : len(columns)] * matters
        trust = weights.trust[:, : len(columns)]
        if (key := level.tobytes() + trust.tobytes()) not in self._places:
            self._places[key] = len(self.weightings)
            self.weightings.append(
                {"expected": by_column(columns, level, 0.0), "trust": by_column(columns, trust, 1.0)}
            )
        return self._places[key]

    def __call__(self, fit: Fit) -> dict[str, Any]:
        problem, noise = fit.problem, fit.weights.noise
        own = zip(fit.parameters.frame.columns, fit.own.T, strict=True)
        deviations = {
            "constant": noise.constant * problem.reading_scale,
            "relative": noise.relative,
            "floor": noise.floor * problem.reading_scale,
        }
        return {
            "model": model_document(fit.model),
            "assumptions": assumptions_document(fit),
            "values": {each.name: fit.values[each.name] for each in fit.parameters.shared},
            "runs": {each.name: plain(each.value(p) * _own_unit(each, problem)) for each, p in own},
            "errors": {
                name: float(size * KINDS.get(name, SPREAD).typical)
                for name, size in fit.weights.sizes.items()
            },
            "noise": {
                "form": noise.form,
                "per_species": bool(noise.per_species),
                **{
                    name: dict(zip(problem.species, x.tolist(), strict=True))
                    for name, x in deviations.items()
                },
            },
            "weighting": self._weighting(fit.weights),
            "tolerance": float(fit.accuracy.relative),
            "squares": plain(fit.squares),
            "converged": fit.converged,
        }


class Reader:
    """`changed` says whether some fit does not give the sum of squares that it was saved with."""

    def __init__(self, experiments: Experiments, weightings: Field) -> None:
        self.experiments, self.changed = experiments, False
        self._weightings, self._work = weightings.entries(), 0.0
        self._lengths = [len(run.times) for run in experiments]
        self._problems: dict[str, Problem] = {}
        self._tables: dict[int, tuple[Floats, Floats]] = {}

    def _check_size(self, field: Field, n_species: int, n_unknowns: int, n_reactions: int) -> None:
        width = n_species + n_unknowns
        self._work += (
            sum(self._lengths) * n_species * width + len(self._lengths) * (n_species + n_reactions) * width**2
        )
        too_large = max(self._lengths) * n_species * width > _MAX_HELD or self._work > _MAX_WORK
        if too_large or max(n_unknowns, n_reactions) > _MAX_UNKNOWNS:
            raise field.fault("is larger than any fit that can be reopened")

    def _weights(self, field: Field, problem: Problem, varying: list[str]) -> Weights:
        noise, columns, at = field["noise"].only(_NOISE), self.experiments.species, field["weighting"].value
        if type(at) is not int or not 0 <= at < len(self._weightings):
            raise field["weighting"].fault("is not the number of a weighting")
        if at not in self._tables:
            tables, n = self._weightings[at].only(("expected", "trust")), sum(self._lengths)
            self._tables[at] = (
                tables["expected"].table(columns, n, 0.0),
                tables["trust"].table(columns, n, 1.0, 0.0, 1.0),
            )
        (level, trust), extra = self._tables[at], ((0, 0), (0, len(problem.species) - len(columns)))
        constant, relative, floor = (
            np.array([noise[part].only(problem.species)[name].number(0.0) for name in problem.species])
            for part in _NOISE[2:]
        )
        errors = field["errors"].only([*KINDS, *map(spread_of, varying)]).items()
        unit = problem.reading_scale
        return Weights(
            problem,
            Noise(
                noise["form"].text(NOISE_FORMS),
                noise["per_species"].flag(),
                constant / unit,
                relative,
                floor / unit,
            ),
            np.pad(level, extra) / unit,
            np.pad(trust, extra, constant_values=1.0),
            {name: size.number(1e-30, 1e30) / KINDS.get(name, SPREAD).typical for name, size in errors},
        )

    def _unknowns(self, field: Field, parameters: Parameters) -> tuple[Floats, Floats]:
        values, runs = (
            field["values"].only(parameters.position),
            field["runs"].only(parameters.frame.position),
        )
        theta = [
            _unknown_from(
                each, np.array(values[each.name].number(5e-324 if each.logarithmic else -1e300, 1e300))
            )
            for each in parameters.shared
        ]
        own = [
            _unknown_from(
                each, runs[each.name].numbers(len(self._lengths)) / _own_unit(each, parameters.problem)
            )
            for each in parameters.frame.columns
        ]
        if not (np.isfinite(own).all() and np.isfinite(theta).all()):
            raise field.fault("holds a value that is out of range")
        return np.array(theta, dtype=float), np.column_stack(own)

    def __call__(self, field: Field) -> Fit:
        assumptions, experiments = field.only(_FIELDS)["assumptions"], self.experiments
        species = species_from(assumptions, experiments)
        n_unknowns = len(field["values"].items()) + len(field["runs"].items()) - len(species)
        self._check_size(field, len(species), max(n_unknowns, 0), len(field["model"]["reactions"].entries()))
        model = checked_model(field["model"], species, experiments.species)
        key = json.dumps(
            [assumptions.value, assumptions["posed_for"].value == "model" and field["model"].value]
        )
        if key not in self._problems:
            self._problems[key] = problem_from(assumptions, experiments, model)
        weights = self._weights(field, self._problems[key], [x.name for x in model.parameters if x.varies])
        parameters = Parameters(model, weights.problem, weights.effects)
        theta, own = self._unknowns(field, parameters)
        usual, tolerance = weights.accuracy, field["tolerance"].number(1e-12, 0.1)
        fit = descend(
            parameters,
            weights,
            theta,
            own,
            StoppingRule(1, np.inf),
            np.array([theta - 1.0, theta + 1.0]),
            accuracy(usual.absolute * (tolerance / usual.relative), tolerance),
        )
        if fit.failed or not np.isfinite(fit.information).all():
            raise field.fault("holds a model that cannot be integrated with its values")
        squares = field["squares"].number(0.0, 1e300)
        self.changed |= abs(fit.squares - squares) > _CHANGED * (squares + 1.0)
        return replace(fit, status=CONVERGED if field["converged"].flag() else EXHAUSTED)
