"""`icrnn suggest`: the experiment to run next."""

import argparse
from typing import TYPE_CHECKING

from ._flags import add_fitting_arguments, add_search_arguments
from ._json import print_json
from ._mechanisms import add_candidate_arguments
from ._modelling import fit_model, is_real, make_model, read_data
from ._output import say
from ._reading import add_reading_arguments, is_model, named_paths
from ._reopening import Reopened, reopen
from ._values import amount, count, kelvin, pairs, positive
from ._wording import flag_of

if TYPE_CHECKING:
    from ..inference import Suggestion
    from ..network import ReactionNetwork

# The arguments that bear on a saved fit.
_PLANNING = ("command", "words", "files", "range", "n_times", "duration", "json")


def add_parser(commands: "argparse._SubParsersAction") -> None:
    parser = commands.add_parser(
        "suggest",
        usage="icrnn suggest [MODEL.json] [FILE...] [options]",
        help="give the experiment to run next",
        description=(
            "Fit as `icrnn fit` does, then give the run that best separates the rivals, or best tightens a "
            "clear winner's weakest constant. A saved fit needs no files; given some, its reactions are "
            "fitted to them."
        ),
        epilog="Example: icrnn suggest runs.xlsx --range A=0.1:2 --duration 60",
    )
    add = parser.add_argument_group("the next experiment").add_argument
    add(
        "--range",
        "--ranges",
        metavar="NAME=LOW:HIGH",
        action="append",
        help="what you can set up, as in A=0.1:2,B=1,temperature=20C:60C (default: as in the data)",
    )
    add(
        "--n-times", metavar="N", type=count(2, 10_000), help="samples to take (default: as in a typical run)"
    )
    add("--duration", metavar="TIME", type=positive, help="the most it may last (default: the longest run)")
    add("--json", action="store_true", help="print JSON")
    add_search_arguments(parser)
    add_candidate_arguments(parser, "to separate candidates, as `icrnn compare` ranks them")
    add_fitting_arguments(parser)
    add_reading_arguments(parser)
    parser.set_defaults(run=run, usual=parser.get_default)


def read_ranges(values: list[str]) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name, text in pairs(values, "--range", "A=0.1:2,B=1").items():
        ends = [
            kelvin(end, "--range temperature") if name == "temperature" else amount(end, "--range", name)
            for end in text.split(":")
        ]
        if len(ends) > 2 or ends[0] > ends[-1]:
            raise ValueError(f"--range gives {text} for {name}. Write the lowest, a colon, then the highest.")
        ranges[name] = (ends[0], ends[-1])
    return ranges


def _reopened(arguments: argparse.Namespace, path: str) -> Reopened:
    saved = reopen(path)
    if not hasattr(saved.model, "_result"):
        raise ValueError(
            f"{path} holds only a network. The next experiment depends on what the measurements leave "
            f"open, so give them too: `icrnn suggest {path} FILE...` keeps its reactions, and "
            "`icrnn suggest FILE...` weighs their rivals as well."
        )
    for name, value in vars(arguments).items():
        if name not in _PLANNING and value != arguments.usual(name):
            raise ValueError(
                f"{flag_of(name)} does not apply to a saved fit. Leave it out, or give the files too."
            )
    return saved


def _planner(arguments: argparse.Namespace) -> tuple[Reopened, list[str]]:
    """A saved fit alone as it is; or else a new fit, with what it warned of."""
    paths = named_paths(arguments)
    if models := list(filter(is_model, paths)):
        if models[1:] or arguments.reactions or arguments.candidates:
            raise ValueError(
                f"{models[0]} states the reactions. Give no other model, --reactions or --candidates."
            )
        if paths == models:
            return _reopened(arguments, models[0]), []
        arguments.files, arguments.reactions = [path for path in paths if path not in models], models
    frames, experiments = read_data(arguments)
    outcome = fit_model(make_model(arguments, experiments.species), frames)
    return Reopened(outcome.model, outcome.summary.verdict, outcome.cautions), outcome.warnings


def run(arguments: argparse.Namespace) -> int:
    if is_real(arguments):
        raise ValueError("--stoichiometry real has no measure of uncertainty to plan from. Leave it out.")
    ranges = read_ranges(arguments.range or [])
    (model, verdict, cautions), warned = _planner(arguments)
    plan = model.suggest_experiment(ranges, n_times=arguments.n_times, duration=arguments.duration)
    network = model.network_
    if arguments.json:
        print_json(
            {
                **{name: value for name, value in vars(plan).items() if not name.startswith("_")},
                "time_unit": network.time_unit,
                "concentration_unit": network.concentration_unit,
                "equations": network.equations,
                "verdict": verdict,
                "warnings": cautions + warned,
            }
        )
    else:
        print(_page(plan, network, verdict))
    for text in warned:
        say(f"warning: {text}")
    return 0


def _page(plan: "Suggestion", network: "ReactionNetwork", verdict: str) -> str:
    from ..report import Section, Summary, Table, headed

    starts = [(name, f"{value:.4g}") for name, value in plan.x0.items()]
    kelvin = plan.temperature
    warmth = [] if kelvin is None else [f"{kelvin:g} K ({kelvin - 273.15:.1f} °C)"]
    sections = [
        Section("Start from", [Table(("species", headed("start", network.concentration_unit)), starts)]),
        Section("Temperature", [*warmth]),
        Section("Doses, feeds and ramp", [f"As in experiment {plan.like}."] if plan.like else []),
        Section(headed("Sample at", network.time_unit), [", ".join(f"{time:g}" for time in plan.times)]),
        Section("Best network so far", [*network.equations]),
    ]
    return Summary.of(f"The next experiment, to {plan.purpose}", sections, verdict)
