"""`icrnn predict`: a saved network, simulated."""

import argparse
import io
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._files import check_writable, write_atomic
from ._destinations import check_distinct
from ._output import say, write_csv
from ._process import tidy_interruption
from ._reading import add_reading_arguments, named_paths, reading_options
from ._values import MAX_TIMES, amount, kelvin, pairs, positive, times

if TYPE_CHECKING:
    from .._typing import Floats
    from ..network import ReactionNetwork
    from ._scenarios import Scenario

_EVEN_TIMES = 101


def add_parser(commands: "argparse._SubParsersAction") -> None:
    parser = commands.add_parser(
        "predict",
        usage="icrnn predict MODEL.json [FILE...] [options]",
        help="simulate a saved network from new starts",
        description=(
            "Simulate a saved network and print CSV, in the model's units. It starts as the first fitted run "
            "did, unless --start or a FILE says otherwise. A FILE is a table with a row for each start, or "
            "measurements over time, whose first rows, times, doses and temperatures are used."
        ),
        epilog="Example: icrnn predict model.json --start A=1,B=0.5 --times 0:60:5",
    )
    parser.add_argument("model", metavar="MODEL.json", help="written by `icrnn fit --save`")
    parser.add_argument(
        "--start",
        "--initial",
        metavar="NAME=VALUE",
        action="append",
        help="as in A=1,B=0.5; other species start at 0, or as FILE says",
    )
    when = parser.add_mutually_exclusive_group().add_argument
    when(
        "--times", help="a list such as 0,5,10, or FIRST:LAST:STEP (default: FILE's, or until little changes)"
    )
    when("--until", metavar="TIME", type=positive, help=f"{_EVEN_TIMES} even times up to this one")
    parser.add_argument("--temperature", metavar="VALUE", help="as in 40C or 313.15K (default: the model's)")
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="write here, not to standard output")
    add_reading_arguments(parser, "*")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    stated = pairs(arguments.start or [], "--start", "A=1,B=0.5")
    start = {name: amount(text, "--start", name) for name, text in stated.items()}
    asked = None if arguments.times is None else times(arguments.times)
    temperature = None if arguments.temperature is None else kelvin(arguments.temperature, "--temperature")
    paths = named_paths(arguments)
    if arguments.time is not None and not paths:
        raise ValueError("--time names the time column of a table. For the times to simulate, give --times.")
    if arguments.output is not None:
        check_distinct([arguments.model, *paths], [("--output", arguments.output)])
        check_writable(arguments.output)

    from ..network import ReactionNetwork
    from ._scenarios import read_scenarios

    network = ReactionNetwork.load(arguments.model)
    scenarios = read_scenarios(network, paths, reading_options(arguments), start, temperature)
    per_run = len(asked) if asked else _EVEN_TIMES
    if len(scenarios) * per_run > 2 * MAX_TIMES:
        raise ValueError(f"That makes more than the limit of {2 * MAX_TIMES:,} rows. Ask for fewer --times.")
    curves = [_simulate(network, scenario, asked, arguments.until) for scenario in scenarios]
    named, warm = bool(paths), network.activation_energy is not None

    def rows() -> Iterator[list[object]]:
        for scenario, curve in zip(scenarios, curves, strict=True):
            warmth = scenario.temperature or network.reference_temperature
            yield from ([*[scenario.name] * named, *row, *[warmth] * warm] for row in curve.tolist())

    header = [*["experiment"] * named, "time", *network.species, *["temperature"] * warm]
    units = {
        "time": network.time_unit,
        "concentrations": network.concentration_unit,
        "temperature": warm and "K",
    }
    if any(units.values()):
        say("units: " + ", ".join(f"{name} in {unit}" for name, unit in units.items() if unit))
    if arguments.output is None:
        write_csv(header, rows())
        return 0
    write_csv(header, rows(), text := io.StringIO())
    with tidy_interruption():
        write_atomic(arguments.output, text.getvalue())
    say(f"wrote {arguments.output}")
    return 0


def _simulate(
    network: "ReactionNetwork", scenario: "Scenario", asked: list[float] | None, until: float | None
) -> "Floats":
    """The times and the concentrations, side by side."""
    import numpy as np

    from ..network import SimulationError

    begins = float(scenario.times[0])
    try:
        if asked is None and until is None and scenario.times[-1] > begins:
            grid = scenario.times
        elif asked is None:
            end = until or begins + scenario.natural_span(network)
            grid = np.array([float(f"{time:.12g}") for time in np.linspace(begins, end, _EVEN_TIMES)])
            grid[0] = begins
        else:
            grid = np.array(asked)
        if grid.min() < begins:
            raise ValueError(
                f"The time {grid.min():g} is before the start, at {begins:g}. Ask for later times."
            )
        return np.column_stack([grid, scenario.simulate(network, grid)])
    except SimulationError as error:
        where = f"experiment {scenario.name}" if scenario.name else "this start"
        raise ValueError(f"Cannot simulate {where}. {error} Set an earlier end with --until.") from None
