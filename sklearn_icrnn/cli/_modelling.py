"""The options that say what to fit, and the fit that follows from them."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ._mechanisms import given_roles, read_candidates, read_reactions
from ._output import say
from ._values import amount, count, pairs
from ._wording import as_flags, reworded

if TYPE_CHECKING:
    import pandas as pd

    from ..estimators._likelihood import LikelihoodRegressor
    from ..inference import Result
    from ..network import ReactionNetwork
    from ..report import Summary

_PRIOR = ("known", "forbidden", "formula", "max_order", "hidden")
_SEARCH = (*_PRIOR, "n_reactions", "stoichiometry")


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "what you know",
        'REACTIONS are written in quotes, as in "2 A + B -> C; C <=> D; D -> 0", or are a text file of such '
        "lines. Options that take them may be repeated.",
    ).add_argument
    reactions: dict[str, Any] = {"metavar": "REACTIONS", "action": "append"}
    add("--reactions", **reactions, help="fit the constants of these reactions, and do not search")
    add("--known", "--known-reactions", **reactions, help="reactions that the network must hold")
    add(
        "--forbidden",
        "--forbid",
        "--forbidden-reactions",
        **reactions,
        help='reactions that it must not hold; * is anything, as in "P + * -> *"',
    )
    add("--formula", "--formulas", metavar="NAME=FORMULA", action="append", help="balance atoms: water=H2O")
    add(
        "--max-order",
        metavar="N",
        type=count(1, 3),
        help="the most reactant molecules in a step (default: 3)",
    )
    add("--n-reactions", metavar="N", type=count(1, word="auto"), help="exactly this many (default: auto)")
    add(
        "--hidden",
        metavar="N",
        type=count(0, word="auto"),
        help="the most unmeasured species that the search may add, or auto (default: 0)",
    )
    add(
        "--stoichiometry",
        choices=("integer", "real"),
        help="real is the paper's network: a curve fit with no intervals (default: integer)",
    )


def add_fitting_arguments(parser: argparse.ArgumentParser, jobs: bool = False) -> None:
    add = parser.add_argument_group("fitting options").add_argument
    add(
        "--initial",
        metavar="STARTS",
        action="append",
        help="fit (default) estimates each run's start; exact takes the first row as it is; A=1,B=fit states "
        "values at time 0",
    )
    add("--noise", choices=("auto", "constant", "proportional", "two-component"), help="default: auto")
    add("--robust", action="store_true", default=None, help="set aside lone readings far from the curve")
    add("--seed", metavar="N", type=count(0, 2**32 - 1), default=0, help="of the random starts (default: 0)")
    if jobs:
        add("--jobs", metavar="N", type=count(-1), help="candidates fitted at once (default: -1, all cores)")


def is_real(arguments: argparse.Namespace) -> bool:
    return getattr(arguments, "stoichiometry", None) == "real"


def refuse(arguments: argparse.Namespace, names: Sequence[str], reason: str) -> None:
    """Raise if any of these options was given: it would have no effect."""
    for name in names:
        value = getattr(arguments, name, None)
        if value is not None and (name, value) != ("stoichiometry", "integer"):
            raise ValueError(f"--{name.replace('_', '-')} does not apply {reason}. Leave it out.")


def _initial(values: list[str]) -> str | dict[str, float | str]:
    if values in (["fit"], ["exact"]):
        return values[0]
    stated = pairs(values, "--initial", "exact, --initial fit or --initial A=1,B=fit")
    return {name: text if text == "fit" else amount(text, "--initial", name) for name, text in stated.items()}


def make_model(arguments: argparse.Namespace, columns: Sequence[str]) -> "LikelihoodRegressor":
    """A selector if there are candidates; else the stated reactions, if any; else a search."""
    initial, verbose = _initial(arguments.initial or ["fit"]), int(sys.stderr.isatty())
    shared: dict[str, Any] = {
        "initial": initial,
        "noise": arguments.noise or "auto",
        "robust": bool(arguments.robust),
        "random_state": arguments.seed,
    }
    if getattr(arguments, "candidates", None) is not None or given_roles(arguments):
        from ..estimators._selector import MechanismSelector

        refuse(arguments, ["reactions", *_SEARCH], "when candidates are compared")
        if arguments.jobs == 0:
            raise ValueError("--jobs is 0. Give a count of cores, or -1 for all.")
        candidates = read_candidates(arguments, columns, [] if isinstance(initial, str) else list(initial))
        return MechanismSelector(candidates, **shared, n_jobs=arguments.jobs or -1, verbose=verbose)
    if arguments.reactions:
        from ..estimators._mass_action import MassActionRegressor

        refuse(arguments, _SEARCH, "to stated reactions, as there is no search")
        return MassActionRegressor(read_reactions(arguments.reactions, "--reactions"), **shared)
    from ..estimators._icrnn import ICRNNRegressor

    if is_real(arguments):
        refuse(arguments, [*_PRIOR, "initial", "noise", "robust"], "to --stoichiometry real")
    return ICRNNRegressor(
        arguments.n_reactions or "auto",
        arguments.stoichiometry or "integer",
        **shared,
        known_reactions=arguments.known and read_reactions(arguments.known, "--known"),
        forbidden_reactions=arguments.forbidden and read_reactions(arguments.forbidden, "--forbidden", True),
        formulas=arguments.formula and pairs(arguments.formula, "--formula", "water=H2O,acid=C2H4O2"),
        max_order=arguments.max_order or 3,
        n_hidden=arguments.hidden or 0,
        verbose=verbose,
    )


@dataclass(frozen=True)
class Outcome:
    """A finished fit, in the command's words. A real-valued network has no `result`.

    `cautions` are in the summary; `warnings` are whatever else was raised on the way.
    """

    model: "LikelihoodRegressor"
    network: "ReactionNetwork"
    result: "Result | None"
    summary: "Summary"
    cautions: list[str]
    warnings: list[str]

    def warn(self, summary_is_shown: bool) -> None:
        for text in self.warnings if summary_is_shown else self.cautions + self.warnings:
            say(f"warning: {text}")


def fit_model(model: "LikelihoodRegressor", frames: "list[pd.DataFrame]") -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        summary = reworded(model.fit(frames).summary())
    cautions = [str(text) for title, blocks in summary.sections if title == "Cautions" for text in blocks]
    raised = dict.fromkeys(as_flags(str(warning.message)) for warning in caught)
    others = [text for text in raised if not any(text in caution for caution in cautions)]
    for row in model.ranking_.itertuples() if hasattr(model, "ranking_") else ():
        if row.note:
            others.append(f"Candidate {row.name}: {as_flags(row.note)}")
    network = model.network_
    if network.x0 is None:
        experiments, _ = model._read_new(frames[:1], None)
        network = replace(network, x0=model._start(experiments.runs[0])[1])
    return Outcome(model, network, getattr(model, "_result", None), summary, cautions, others)
