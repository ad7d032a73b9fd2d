"""`icrnn optimize`: the conditions of best yield, from a saved fit."""

import argparse
import warnings
from typing import TYPE_CHECKING

from ._json import print_json
from ._output import say
from ._reopening import reopen
from ._suggest import read_ranges
from ._values import amount, pairs
from ._wording import as_flags

if TYPE_CHECKING:
    from ..inference import Optimum
    from ..network import ReactionNetwork


def add_parser(commands: "argparse._SubParsersAction") -> None:
    parser = commands.add_parser(
        "optimize",
        usage="icrnn optimize MODEL.json --target SPECIES [options]",
        help="give the start, temperature and time that make most of a species",
        description=(
            "Find the start, temperature and time at which a closed batch holds most of a species, within "
            "what you can set up and under limits on other species."
        ),
        epilog="Example: icrnn optimize model.json --target P --range A=0.1:2,time=0:60 --limit D=0.02",
    )
    add = parser.add_argument
    add("model", metavar="MODEL.json", help="written by `icrnn fit --save`")
    add("--target", metavar="SPECIES", required=True, help="what to make")
    add(
        "--range",
        "--ranges",
        metavar="NAME=LOW:HIGH",
        action="append",
        help="what you can set up, as in A=0.1:2,B=1,temperature=20C:60C,time=0:60 (default: as in the data)",
    )
    add(
        "--limit",
        "--limits",
        metavar="NAME=VALUE",
        action="append",
        help="the most allowed at the end, as in D=0.02",
    )
    add("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=run, files=[])


def run(arguments: argparse.Namespace) -> int:
    if arguments.files:
        raise ValueError(f"The saved fit is all that is needed. Leave out {arguments.files[0]}.")
    ranges = read_ranges(arguments.range or [])
    stated = pairs(arguments.limit or [], "--limit", "D=0.02")
    limits = {name: amount(text, "--limit", name) for name, text in stated.items()}
    model, verdict, doubts = reopen(arguments.model)
    with warnings.catch_warnings(action="ignore"):
        best = model.optimize(arguments.target, ranges, limits)
    network = model.network_
    warning = hasattr(model, "_result") and model._result.warning
    cautions = [
        *doubts,
        *(as_flags(text) for text in best.cautions if text != warning),
    ]
    if not arguments.json:
        print(_page(best, network, cautions, verdict))
        return 0
    fields = {name: value for name, value in vars(best).items() if name[0] != "_" and name != "cautions"}
    units = {"time_unit": network.time_unit, "concentration_unit": network.concentration_unit}
    print_json({**fields, **units, "verdict": verdict, "warnings": cautions})
    for text in cautions:
        say(f"warning: {text}")
    return 0


def _page(best: "Optimum", network: "ReactionNetwork", cautions: list[str], verdict: str) -> str:
    from ..report import Section, Summary, Table, headed

    unit, kelvin = network.concentration_unit, best.temperature
    starts = [(name, f"{value:.4g}") for name, value in best.x0.items() if value]
    amounts = [
        (name, f"{value:.4g}", f"{low:.4g} to {high:.4g}" if low <= high else "not known")
        for name, (value, low, high) in {best.target: (best.value, *best.interval), **best.capped}.items()
    ]
    sections = [
        Section("Start from", [Table(("species", headed("start", unit)), starts)]),
        Section("Temperature", [] if kelvin is None else [f"{kelvin:.2f} K ({kelvin - 273.15:.1f} °C)"]),
        Section("Stop at", [f"{best.time:.4g} {network.time_unit or ''}".rstrip()]),
        Section("Expect", [Table(("species", headed("amount", unit), "95 % interval"), amounts)]),
        Section("Cautions", [*cautions]),
    ]
    return Summary.of(f"The most {best.target}", sections, verdict)
