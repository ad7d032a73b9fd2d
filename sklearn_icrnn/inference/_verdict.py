"""The one line that sums up a result, and what `fit` says at once."""

from collections.abc import Sequence

from ._analysis import Analysis
from ._doubts import Doubt, lack_of_fit_message, no_reaction_message
from ._wording import listed, percent


def warning(result: Analysis) -> str | None:
    if result.fails:
        return lack_of_fit_message(result)
    return None if result.fit.model.reactions else no_reaction_message(result)


def _undecided(result: Analysis, settled: Sequence[str]) -> str:
    """It leads with what is settled."""
    best = result.compared[0]
    rest = f"the data cannot decide between {best.name or 'this network'} and its rivals"
    if len(changes := result.shared_changes) > len(settled) and len(settled) == len(result.shared_steps):
        return f"All good rivals share {listed(changes, 4, '; ')}, but not every rate law: {rest}."
    if not settled:
        return f"T{rest[1:]}."
    if result.searched and len(settled) == len(result.steps):
        return "These reactions are supported, but the data cannot decide whether others take part."
    return f"All good rivals share {listed(settled, 4, '; ')}. Beyond that, {rest}."


def _confident(result: Analysis) -> str:
    if not result.compared:
        return (
            f"The reactions fit the data, to within {percent(result.misfit.size)}, and every constant is "
            "determined; no other mechanism was tried."
        )
    best = result.compared[0]
    among = "the networks searched" if result.searched else "the candidates"
    forms = ", up to its equivalent forms" if best.equivalents else ""
    if result.searched:
        forms += "; a step too slow to see is not ruled out"
    weight = "over 0.99" if best.weight > 0.99 else f"{best.weight:.2f}"
    return f"Among {among}, the data clearly favour {best.name or 'this one'} (weight {weight}){forms}."


def verdict(result: Analysis, doubts: Sequence[Doubt], settled: Sequence[str]) -> str:
    """That of the gravest doubt; with the option worth trying, and the kinds of error that were corrected."""
    if not doubts:
        line = _confident(result)
    else:
        line = _undecided(result, settled) if doubts[0].kind == "rival" else doubts[0].verdict
    if result.systematic and not result.fails:
        line += f" Corrected for: {', '.join(result.systematic)}."
    return " ".join([line, *(hint for hint in result.hints[:1] if hint not in line)])
