"""`icrnn predict`: a saved model, simulated with its doubts."""

import argparse
import io
from dataclasses import replace
from typing import TYPE_CHECKING

from .._files import check_writable
from .._workbook import names_workbook
from ._destinations import check_distinct, write_file
from ._output import say, write_csv
from ._reading import add_reading_arguments, named_paths, reading_options
from ._reopening import reopen
from ._values import EVEN_TIMES, MAX_TIMES, amount, kelvin, pairs, positive, times

if TYPE_CHECKING:
    from ..inference import Result
    from ..network import ReactionNetwork

_PICTURES = (".png", ".svg", ".pdf")
# Of so many runs, the plot has a panel, and the rivals are simulated too.
_MAX_PANELS, _MAX_COMPARED = 9, 200


def add_parser(commands: "argparse._SubParsersAction") -> None:
    parser = commands.add_parser(
        "predict",
        usage="icrnn predict MODEL.json [FILE...] [options]",
        help="simulate a saved model from new starts",
        description=(
            "Simulate a saved model and print CSV, in the model's units. It starts as the first fitted run "
            "did, unless --start or a FILE says otherwise. A FILE is a table with a row for each start, or "
            "measurements over time, whose first rows, times, doses, feeds and temperatures are used. The "
            "fit's cautions are repeated, with a warning outside the data or where close rivals disagree."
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
    when("--until", metavar="TIME", type=positive, help=f"{EVEN_TIMES} even times up to this one")
    parser.add_argument("--temperature", metavar="VALUE", help="as in 40C or 313.15K (default: the model's)")
    add = parser.add_argument
    add(
        "--like",
        metavar="RUN",
        help="repeat this fitted run, with its doses, feeds and ramp, but for --start",
    )
    add("--bands", action="store_true", help="add the ends of each value's 95 %% band")
    add("--plot", metavar="FILE", help="draw the curves, bands and rivals (.png, .svg or .pdf)")
    add("-o", "--output", metavar="FILE", help="write CSV or a workbook (.xlsx) here, not to standard output")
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
    _check_outputs(arguments, [arguments.model, *paths])

    from ..network import SimulationError
    from ._forecasts import MAX_BANDED_TIMES, Forecaster, explained, fine_times
    from ._prediction_outputs import Prediction
    from ._scenarios import Planner

    network, result, verdict, cautions = _open(arguments.model)
    if arguments.bands and result is None:
        raise ValueError(
            f"--bands needs the uncertainty of a fit, which {arguments.model} does not hold. Fit its "
            f"reactions again, with `icrnn fit FILE... --reactions {arguments.model} --save NEW.json`."
        )
    planner = Planner(network, result.fit if result else None, start, temperature)
    scenarios = planner.scenarios(paths, reading_options(arguments), arguments.like)
    most = MAX_BANDED_TIMES if arguments.bands else 2 * MAX_TIMES
    if len(scenarios) * (len(asked) if asked else EVEN_TIMES) > most:
        raise ValueError(f"That makes more than the limit of {most:,} rows. Ask for fewer --times.")
    forecaster, forecasts, smooth = Forecaster(network, result), [], []
    for at, scenario in enumerate(scenarios):
        try:
            grid = forecaster.times(scenario, asked, arguments.until)
            forecasts.append(forecaster(scenario, grid, with_rivals=at < _MAX_COMPARED))
            if arguments.plot and at < _MAX_PANELS:
                smooth.append(forecaster(scenario, fine_times(scenario, forecasts[-1]), with_rivals=True))
        except SimulationError as error:
            raise explained(error, scenario) from None
    prediction = Prediction(forecaster, forecasts, bool(paths), arguments.bands)
    notes, own = prediction.notes(), prediction.warnings()
    if result and result.rivals[1:] and scenarios[_MAX_COMPARED:]:
        notes.append(f"Rivals were compared in the first {_MAX_COMPARED} runs only.")
    if arguments.plot and scenarios[_MAX_PANELS:]:
        notes.append(f"The plot shows the first {_MAX_PANELS} runs.")
    remarks = {
        "units": [prediction.units()],
        "note": notes,
        "warning": [*cautions, *own],
        "verdict": [verdict],
    }
    lines = [f"{kind}: {text}" for kind, texts in remarks.items() for text in texts if text]
    for line in lines:
        say(line)
    if arguments.plot:
        shaded = ["Shaded: 95 % band, if the network is right."] if result else []
        picture = replace(prediction, forecasts=smooth).picture(
            arguments.plot, "\n".join([*shaded, *own, verdict])
        )
        write_file(arguments.plot, picture)
    if arguments.output is None:
        write_csv(prediction.header(), prediction.rows())
    elif names_workbook(arguments.output):
        write_file(arguments.output, prediction.workbook(lines))
    else:
        write_csv(prediction.header(), prediction.rows(), text := io.StringIO())
        write_file(arguments.output, text.getvalue())
    return 0


def _check_outputs(arguments: argparse.Namespace, inputs: list[str]) -> None:
    outputs = [
        (f"--{name}", path) for name in ("output", "plot") if (path := getattr(arguments, name)) is not None
    ]
    check_distinct(inputs, outputs)
    if arguments.output:
        names_workbook(arguments.output)
    if arguments.plot and not arguments.plot.lower().endswith(_PICTURES):
        raise ValueError(f"--plot cannot write {arguments.plot}. End its name in {' or '.join(_PICTURES)}.")
    for _, path in outputs:
        check_writable(path)


def _open(path: str) -> "tuple[ReactionNetwork, Result | None, str, list[str]]":
    """The network; and of a fit, its result, verdict and cautions. A network alone opens more quickly."""
    from ..formats import is_sbml, parse_document, read_model_file
    from ..network import ReactionNetwork

    if is_sbml(text := read_model_file(path)) or "fit" not in parse_document(text, path):
        return ReactionNetwork.load(path), None, "", []
    model, verdict, cautions = reopen(path)
    return model.network_, getattr(model, "_result", None), verdict, cautions
