"""The flags that say what to fit, and how."""

import argparse
from typing import Any

from ._values import count


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "what you know",
        'REACTIONS are written in quotes, as in "2 A + B -> C; C <=> D; D -> 0", or are a text file of such '
        "lines, a saved model or SBML. Options that take reactions, names or NAME=VALUE may be repeated.",
    ).add_argument
    reactions: dict[str, Any] = {"metavar": "REACTIONS", "action": "append"}
    add("--reactions", **reactions, help='fit these, and do not search: "S -> P  rate = Vmax * S / (Km + S)"')
    add("--known", "--known-reactions", **reactions, help="reactions that the network must hold")
    add(
        "--forbidden",
        "--forbid",
        "--forbidden-reactions",
        **reactions,
        help='reactions that it must not hold; * is anything, as in "P + * -> *"',
    )
    columns: dict[str, Any] = {"metavar": "COLUMNS", "action": "append"}
    add("--reactants", **columns, help="what is used up, as in A,B")
    add("--products", **columns, help="what is made")
    add("--catalysts", **columns, help="what speeds steps up, and is not turned into another column")
    add(
        "--chemistry",
        choices=("auto", "general", "degradation", "compartments"),
        help="the field, which says what steps and unmeasured pools are usual (default: auto)",
    )
    add(
        "--rate-laws",
        choices=("auto", "mass-action"),
        help="auto (default) leaves mass action only where the data clearly reject it",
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


def add_fitting_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("options of stated reactions").add_argument
    add(
        "--signals",
        metavar="COLUMN=FORMULA",
        action="append",
        help='what a column measures, as in "total=L + LR"; repeat it for each',
    )
    add("--fixed", metavar="NAME=VALUE", action="append", help="hold parameters, as in Km=0.1,k2=5")
    add(
        "--vary",
        metavar="NAME=COLUMN",
        action="append",
        help="let parameters differ by run or by a column of labels, as in ka=run,Vmax=soil",
    )
    add(
        "--arrhenius",
        metavar="NAMES",
        action="append",
        help="parameters that follow Arrhenius' law, beside the rate and equilibrium constants",
    )
    add = parser.add_argument_group("fitting options").add_argument
    add(
        "--initial",
        metavar="STARTS",
        action="append",
        help="fit (default) estimates each run's start; exact takes the first row as it is; A=1,B=fit states "
        "values at time 0",
    )
    add("--noise", choices=("auto", "constant", "proportional", "two-component"), help="default: auto")
    add(
        "--systematic",
        metavar="ERRORS",
        action="append",
        help="auto (default) lets the data choose; none; or those to fit for certain, from response, "
        "baseline, speed, clock, delay and dilution",
    )
    add(
        "--calibration",
        metavar="[COLUMN=]VALUE",
        action="append",
        help="how far a response factor may be off: a share (default: 0.15), exact, or unknown for areas and "
        "absorbances",
    )
    add("--robust", action="store_true", default=None, help="set aside lone readings far from the curve")
    add("--seed", metavar="N", type=count(0, 2**32 - 1), default=0, help="of the random starts (default: 0)")
    add(
        "--jobs",
        metavar="N",
        type=count(-1),
        help="cores to use; -1 is all (default: all for candidates, 1 for a search)",
    )
