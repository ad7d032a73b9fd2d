"""A result as strict JSON, in which null stands for whatever is not a finite number."""

import json
import math
from typing import TYPE_CHECKING, Any

from .._version import __version__
from ._modelling import Outcome

if TYPE_CHECKING:
    from ..inference import Quantity, Result, Rival
    from ..network import ReactionNetwork


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(_plain(document), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def describe(outcome: Outcome) -> dict[str, Any]:
    """The same keys whatever was fitted, and `ranking` too after a comparison."""
    network, result = outcome.network, outcome.result
    document = {
        "version": __version__,
        "species": network.species,
        "reactions": _reactions(network, result),
        "verdict": outcome.summary.verdict,
        "confident": result is not None and not result.doubts,
        "warnings": outcome.cautions + outcome.warnings,
        "rivals": [_rival(rival) for rival in result.rivals] if result else [],
        "combinations": [
            {"formula": each.formula, "name": each.name, "value": each.value, "interval": each.interval}
            for each in (result.combinations if result else [])
        ],
        "hidden": result.hidden if result else [],
        "starts": _starts(result) if result else [],
        "time_unit": network.time_unit,
        "concentration_unit": network.concentration_unit,
        "reference_temperature": network.reference_temperature,
        "notes": outcome.model.notes_,
        "rate_laws": network.rate_laws,
        "parameters": [each._asdict() for each in result.quantities] if result else [],
        "half_lives": [
            {"species": each.species, "DT50": _estimate(each.dt50), "DT90": _estimate(each.dt90)}
            for each in (result.half_lives if result else [])
        ],
        "formation_fractions": [_estimate(each) for each in result.formation_fractions] if result else [],
        "equilibria": [_estimate(each) for each in result.equilibria] if result else [],
        "systematic": result.systematic if result else [],
        "corrections": result.corrections if result else [],
        "misfit": result and {"size": result.misfit.size, "fails": result.fails, "text": result.misfit.text},
        "optima": result.optima if result else [],
        "shared_changes": result.shared_changes if result else [],
        "settled": result.settled if result else [],
    }
    if hasattr(outcome.model, "ranking_"):
        document["ranking"] = outcome.model.ranking_.to_dict("records")
    return document


def _reactions(network: "ReactionNetwork", result: "Result | None") -> list[dict[str, Any]]:
    energy = result.estimates.activation_energy if result and len(network.k) else None
    reactions = []
    for at, equation in enumerate(network.equations):
        reaction = {
            "equation": equation,
            "rate_law": network.rate_laws[at],
            "k": network.k[at],
            "interval": result.estimates.k.interval[at] if result else [None, None],
            "support": result.support.get(result.steps[at]) if result else None,
        }
        if network.activation_energy is not None:
            reaction["activation_energy"] = network.activation_energy[at]
            reaction["activation_energy_interval"] = energy.interval[at] if energy else [None, None]
        reactions.append(reaction)
    return reactions


def _estimate(each: "Quantity") -> dict[str, Any]:
    return {"name": each.name, "value": each.value, "interval": [each.lower, each.upper], "unit": each.unit}


def _rival(rival: "Rival") -> dict[str, Any]:
    return {
        "name": rival.name or None,
        "weight": rival.weight,
        "equations": rival.network.equations,
        "rate_laws": rival.network.rate_laws,
        "k": rival.network.k,
        "difference": rival.difference,
        "equivalents": [form.equations for form in rival.equivalents],
    }


def _starts(result: "Result") -> list[dict[str, Any]]:
    problem, species = result.fit.problem, result.network.species
    return [
        {"experiment": run.name, "x0": {name: x0[problem.species.index(name)] for name in species}}
        for run, x0 in zip(problem.experiments, result.fit.x0 * problem.scale, strict=True)
    ]
