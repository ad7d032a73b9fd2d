"""From the flags to an estimator, and its fit in the command's words."""

import argparse
import inspect
import math
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ._mechanisms import given_roles, read_candidates, read_reactions, saved_options
from ._output import say
from ._reading import read_arguments
from ._values import amount, formulas_by_column, names, number, pairs
from ._wording import as_flags, flag_of, reworded

if TYPE_CHECKING:
    import pandas as pd

    from ..data import Experiments
    from ..estimators._likelihood import LikelihoodRegressor
    from ..inference import Result
    from ..network import ReactionNetwork
    from ..report import Summary

# The estimators' options whose flags have shorter names.
_SHORTER = {
    "known_reactions": "known",
    "forbidden_reactions": "forbidden",
    "formulas": "formula",
    "n_hidden": "hidden",
}


def is_real(arguments: argparse.Namespace) -> bool:
    return getattr(arguments, "stoichiometry", None) == "real"


def refuse(arguments: argparse.Namespace, flags: Sequence[str], reason: str) -> None:
    """Raise if any of these flags was given: it would have no effect."""
    for name in flags:
        value = getattr(arguments, name, None)
        if value is not None and (name, value) != ("stoichiometry", "integer"):
            raise ValueError(f"{flag_of(name)} does not apply {reason}. Leave it out.")


def _initial(values: list[str]) -> str | dict[str, float | str]:
    if values in (["fit"], ["exact"]):
        return values[0]
    stated = pairs(values, "--initial", "exact, --initial fit or --initial A=1,B=fit")
    return {name: text if text == "fit" else amount(text, "--initial", name) for name, text in stated.items()}


def _word_or_names(values: list[str], *words: str) -> str | list[str]:
    listed = names(values)
    return listed[0] if len(listed) == 1 and listed[0] in words else listed


def _calibration(values: list[str]) -> float | str | dict[str, float | str]:
    def read(text: str) -> float | str:
        if text in ("exact", "unknown"):
            return text
        share = number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if not 0 <= share <= 1:
            raise ValueError(
                f"--calibration gives {text!r}. Give a share such as 0.15 or 15%, exact or unknown."
            )
        return share

    if len(values) == 1 and "=" not in values[0]:
        return read(values[0].strip())
    return {name: read(text) for name, text in pairs(values, "--calibration", "A=unknown,B=0.05").items()}


def _fixed(values: list[str]) -> dict[str, float]:
    texts = pairs(values, "--fixed", "Km=0.1,k2=5")
    for name, text in texts.items():
        if math.isnan(number(text)):
            raise ValueError(f"--fixed gives {text!r} for {name}. Give a number, in the data's units.")
    return {name: float(text) for name, text in texts.items()}


def varying(arguments: argparse.Namespace) -> dict[str, str]:
    """The column of labels, or "run", for each parameter of --vary."""
    if arguments.vary is None:
        return dict(saved_options(getattr(arguments, "reactions", None) or ()).get("vary", {}))
    return pairs(arguments.vary, "--vary", "ka=run,Vmax=soil")


def _readers(arguments: argparse.Namespace, columns: Sequence[str]) -> dict[str, Callable[[Any], Any]]:
    """For each option of the estimators that has a flag, how its value is read."""
    as_given = (
        "noise",
        "robust",
        "max_order",
        "n_reactions",
        "n_hidden",
        "stoichiometry",
        "rate_laws",
        "chemistry",
    )
    return {
        **dict.fromkeys(as_given, lambda value: value),
        **dict.fromkeys(("reactants", "products", "catalysts"), lambda values: names(values, columns)),
        "initial": _initial,
        "systematic": lambda values: _word_or_names(values, "auto", "none"),
        "calibration": _calibration,
        "signals": lambda values: formulas_by_column(values, columns),
        "fixed": _fixed,
        "vary": lambda _: varying(arguments),
        "arrhenius": lambda values: _word_or_names(values, "auto"),
        "known_reactions": lambda values: read_reactions(values, "--known", columns),
        "forbidden_reactions": lambda values: read_reactions(values, "--forbidden", columns, wildcard=True),
        "formulas": lambda values: pairs(values, "--formula", "water=H2O,acid=C2H4O2"),
    }


def _options(
    arguments: argparse.Namespace, columns: Sequence[str], kind: type, reason: str
) -> dict[str, Any]:
    """The options that were given, for an estimator of this kind. One that it lacks is refused."""
    taken, options = inspect.signature(kind).parameters, {"random_state": arguments.seed}
    for name, read in _readers(arguments, columns).items():
        flag = _SHORTER.get(name, name)
        if name not in taken or (is_real(arguments) and name not in ("n_reactions", "stoichiometry")):
            refuse(arguments, [flag], reason)
        elif (value := getattr(arguments, flag, None)) is not None:
            options[name] = read(value)
    return options | ({"verbose": int(sys.stderr.isatty())} if "verbose" in taken else {})


def make_model(arguments: argparse.Namespace, columns: Sequence[str]) -> "LikelihoodRegressor":
    """A selector if there are candidates; else the stated reactions, if any; else a search."""
    if arguments.jobs == 0:
        raise ValueError("--jobs is 0. Give a count of cores, or -1 for all.")
    if getattr(arguments, "candidates", None) is not None or given_roles(arguments):
        from ..estimators._selector import MechanismSelector

        refuse(arguments, ["reactions"], reason := "when candidates are compared")
        options = _options(arguments, columns, MechanismSelector, reason)
        stated = list(options["initial"]) if isinstance(options.get("initial"), dict) else []
        candidates = read_candidates(arguments, columns, stated)
        return MechanismSelector(candidates, **options, n_jobs=arguments.jobs or -1)
    if arguments.reactions:
        from ..estimators._kinetic import KineticRegressor

        options = _options(arguments, columns, KineticRegressor, "to stated reactions, as there is no search")
        reactions = read_reactions(arguments.reactions, "--reactions", columns, options.get("signals", ()))
        kept = {name: x for name, x in saved_options(arguments.reactions).items() if name not in options}
        if kept:
            say(f"note: Kept from the saved fit: {', '.join(map(flag_of, kept))}.")
        return KineticRegressor(reactions, **kept, **options)
    from ..estimators._icrnn import ICRNNRegressor

    reason = "to --stoichiometry real" if is_real(arguments) else "to a search, only to stated --reactions"
    return ICRNNRegressor(**_options(arguments, columns, ICRNNRegressor, reason), n_jobs=arguments.jobs)


def read_data(arguments: argparse.Namespace) -> "tuple[list[pd.DataFrame], Experiments]":
    """The files, with the columns that --vary names read as labels."""
    labels = [column for column in dict.fromkeys(varying(arguments).values()) if column != "run"]
    frames = read_arguments(
        argparse.Namespace(**vars(arguments) | {"labels": [*(arguments.labels or ()), *labels]})
    )

    from ..data import as_experiments

    return frames, as_experiments(frames, None)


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
        network = replace(network, x0=model._start(experiments.runs[0]).x0)
    return Outcome(model, network, getattr(model, "_result", None), summary, cautions, others)
