"""The sections of the page, in order."""

from ...inference import Result
from ...network import ReactionNetwork
from .._page import Section, Summary, Table
from .._quantities import counted, number
from ._derived import half_lives, ratios
from ._fit import corrections, fit_section
from ._model import combinations, groups, optima, reactions, starts
from ._rivals import rivals

_NOTES = 8


def _notes(notes: tuple[str, ...]) -> Section:
    """What each column and each name was taken for is never left out."""
    first = [note for note in notes if note.startswith(("Read ", "Taken as "))][:_NOTES]
    others = [note for note in notes if note not in first]
    rest = [f"And {len(others) - _NOTES} more, in notes_."] if others[_NOTES:] else []
    return Section("Notes on the data", [*first, *others[:_NOTES], *rest])


def summarise(result: Result) -> Summary:
    """The page for a likelihood fit."""
    problem = result.fit.problem
    source = "Network found" if result.searched else "Stated reactions fitted"
    if result.names:
        source = f"{result.names[0]}, the best of {counted(len(result.names), 'candidate')}, fitted"
    heading = (
        f"{source} {'from' if result.searched else 'to'} {counted(len(problem.experiments), 'experiment')} "
        f"({counted(int(problem.given.sum()), 'reading')})"
    )
    builders = (
        reactions,
        groups,
        optima,
        combinations,
        half_lives,
        ratios,
        starts,
        corrections,
        rivals,
        fit_section,
    )
    cautions = Section("Cautions", [doubt.text for doubt in result.doubts])
    sections = [*(build(result) for build in builders), _notes(result.notes), cautions]
    return Summary.of(heading, sections, result.verdict)


def summarise_real(network: ReactionNetwork, loss: float, notes: tuple[str, ...]) -> Summary:
    """The page for a real-valued network, which has no likelihood behind it."""
    caution = (
        "Coefficients are real numbers. Reactions that share reactants merge into one column, and other "
        "networks follow the curves as well. For a mechanism with intervals and rivals, use ICRNNRegressor "
        'with stoichiometry="integer".'
    )
    sections = [
        Section("Columns", [Table(("reaction",), [(line,) for line in f"{network:.3g}".splitlines()])]),
        Section("Fit", [f"Training loss: {number(loss)}."]),
        _notes(notes),
        Section("Cautions", [caution]),
    ]
    verdict = "A curve fit, not a mechanism: its uncertainty was not assessed."
    return Summary.of(f"Real-valued network of {counted(len(network.k), 'column')}", sections, verdict)


def summarise_alone(network: ReactionNetwork) -> Summary:
    """The page for a network that was saved without its fit."""
    lines = [(line,) for line in f"{network:.4g}".splitlines()]
    verdict = "The file holds a network alone, so its uncertainty is not known."
    return Summary.of("Saved network", [Section("Reactions", [Table(("reaction",), lines)])], verdict)
