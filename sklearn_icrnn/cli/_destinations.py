"""The files that a command writes: checked before the work, and each written whole or not at all."""

import argparse
import os
import shlex
from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING

from .._files import check_writable, write_atomic
from .._workbook import is_own_workbook, names_workbook
from ._modelling import Outcome, is_real, refuse
from ._output import say
from ._process import tidy_interruption
from ._reading import is_model, named_paths
from ._values import as_path

if TYPE_CHECKING:
    from ..data import Experiments

_OUTPUTS = ("report", "save", "sbml", "petab")
_TEXT_INPUTS = ("reactions", "known", "forbidden")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("outputs").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--report", metavar="FILE", help="write a report: a page with plots (.html) or a workbook (.xlsx)")
    add("--each-run", action="store_true", help="fit each run alone, and give one table of them all")
    add(
        "--save",
        metavar="MODEL.json",
        help="save the fit, with its measurements, for `icrnn predict` and others",
    )
    add("--sbml", metavar="FILE", help="write the network as SBML")
    add("--petab", metavar="DIR", help="write the network and the data as a PEtab problem")


def _identity(path: str) -> object:
    """Equal for two names of one file, whether it exists yet or not."""
    path = os.path.expanduser(path)
    if os.path.exists(path):
        status = os.stat(path)
        return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def check_distinct(inputs: Iterable[str], outputs: Iterable[tuple[str, str]]) -> None:
    """`outputs` are pairs of a flag and a path."""
    taken = {_identity(path): f"the input {path}" for path in inputs}
    for flag, path in outputs:
        if not path:
            raise ValueError(f"{flag} is empty. Give a path.")
        if (identity := _identity(path)) in taken:
            raise ValueError(f"{flag} would overwrite {taken[identity]}. Choose another path.")
        taken[identity] = f"{path}, which {flag} writes"


def check_outputs(arguments: argparse.Namespace) -> None:
    """Raise now whatever would stop a file being written after the fit."""
    if is_real(arguments):
        refuse(arguments, ["report", "petab"], "to --stoichiometry real, which has no likelihood behind it")
    outputs = [(f"--{name}", path) for name in _OUTPUTS if (path := getattr(arguments, name)) is not None]
    if arguments.petab and as_path(arguments.petab) and not os.path.isfile(arguments.petab):
        from ..report import PETAB_FILES

        outputs += [("--petab", os.path.join(arguments.petab, name)) for name in PETAB_FILES]
    values = [value for name in _TEXT_INPUTS for value in getattr(arguments, name, None) or ()]
    values.append(getattr(arguments, "candidates", None) or "")
    check_distinct([*named_paths(arguments), *filter(as_path, values)], outputs)
    if arguments.report:
        names_workbook(arguments.report)
    for flag, path in outputs:
        check_writable(path, directory=path == arguments.petab)
        # `--report *.csv`, or a forgotten name, makes a table of measurements the output.
        if (
            flag != "--petab"
            and path.lower().endswith(_TABLE_SUFFIXES)
            and as_path(path)
            and not (is_model(path) or is_own_workbook(path))
        ):
            raise ValueError(f"{flag} would overwrite the table {path}. Give {flag} a name of its own.")
        if arguments.json and path != os.devnull and _identity(path) == _identity("/dev/stdout"):
            raise ValueError(f"{flag} {path} is the standard output, which --json uses. Choose another path.")
    for name in ("sbml", "petab"):
        if getattr(arguments, name):
            try:
                import_module("libsbml")
            except ImportError:
                raise ImportError(
                    f"--{name} needs libSBML. Install it with: pip install python-libsbml"
                ) from None


def check_exportable(arguments: argparse.Namespace, experiments: "Experiments") -> None:
    if arguments.petab:
        from ..report import check_petab

        check_petab(experiments)


def write_outputs(arguments: argparse.Namespace, outcome: Outcome) -> None:
    """The quickest first, so that a fault in the report cannot cost the model."""
    if arguments.save:
        _save(arguments.save, outcome)
    if arguments.sbml:
        write_file(arguments.sbml, outcome.network.to_sbml())
    try:
        if arguments.petab:
            with tidy_interruption():
                outcome.model.to_petab(arguments.petab)
            say(f"wrote {os.path.join(arguments.petab, 'problem.yaml')}")
    except ValueError:
        # Some refusals depend on what was fitted, and must not cost the report.
        _write_report(arguments, outcome)
        raise
    _write_report(arguments, outcome)


def _write_report(arguments: argparse.Namespace, outcome: Outcome) -> None:
    if arguments.report and outcome.result:
        from ..report import report_for

        path, command = arguments.report, shlex.join(["icrnn", *arguments.words])
        settings, summary = _settings(outcome), outcome.summary
        write_file(
            path, report_for(path, outcome.result, settings=settings, command=command, summary=summary)
        )


def _save(path: str, outcome: Outcome) -> None:
    from ..estimators._saving import TooLargeError, save

    with tidy_interruption():
        try:
            save(outcome.model, path, outcome.network)
        except TooLargeError:
            outcome.network.save(path)
            say(f"warning: The whole fit is too large to save, so {path} holds the network alone.")
            return
    say(f"wrote {path}" + ", which holds the measurements too" * bool(outcome.result))


def write_file(path: str, text: str | bytes) -> None:
    with tidy_interruption():
        write_atomic(path, text)
    say(f"wrote {path}")


def _settings(outcome: Outcome) -> dict[str, str]:
    """The estimator's options, less those that cannot change a likelihood fit."""
    idle = ("solver", "loss", "tied", "max_iter", "tol", "n_init", "learning_rate", "n_jobs", "verbose")
    options = {name: repr(value) for name, value in outcome.model.get_params().items() if name not in idle}
    return {"estimator": type(outcome.model).__name__, **options}
