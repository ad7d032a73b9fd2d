"""What all good networks share, and how they differ."""

from ...inference import Result, Rival, describe_change, difference, step_labels, unit_text
from .._page import Section, Table
from .._quantities import number, some, weight

_RIVALS, _EQUIVALENTS = 5, 3


def _added(rival: Rival) -> list[str]:
    labels, steps = step_labels(rival.network), []
    for step in rival.added:
        if step in rival.upper_bounds:
            order = rival.network.Q_re[:, labels.index(step)].sum()
            own = unit_text(rival.network, 1.0 - order, -1.0) if step in rival.network.equations else ""
            step += f" (too slow to see: k at most {f'{number(rival.upper_bounds[step], 2)} {own}'.rstrip()})"
        steps.append(step)
    return steps


def _in_words(rival: Rival, is_best: bool) -> str:
    """How it differs; or all its steps, if that is shorter."""
    if not rival.difference:
        return "the network above" if is_best else "the same steps, with other parameters or signals"
    if not rival.removed and not rival.name:
        return describe_change(_added(rival), ())
    whole = "; ".join(step_labels(rival.network)) or "no reaction"
    return whole if rival.name and len(whole) < len(rival.difference) else rival.difference


def _settled(result: Result) -> list[str]:
    """Where the data could not decide on the whole network."""
    if result.fails or not any(doubt.kind == "rival" for doubt in result.doubts):
        return []
    settled, changes = result.settled, result.shared_changes
    lines = [f"Settled, as all good rivals hold them: {'; '.join(settled)}."] * bool(settled)
    if len(changes) > len(settled):
        lines.append(
            f"All good rivals make these changes, though not all by one rate law: {'; '.join(changes)}."
        )
    elif settled and (open_steps := [step for step in result.steps if step not in settled]):
        lines.append(f"Not settled: {some(open_steps)}.")
    return lines or ["No step is settled."]


def rivals(result: Result) -> Section:
    if not result.rivals:
        return Section("Rivals", [])
    shown, rest = result.rivals[: _RIVALS + 1], result.rivals[_RIVALS + 1 :]
    columns = {
        "candidate": [rival.name for rival in shown],
        "weight": [weight(rival.weight) for rival in shown],
        "network": [_in_words(rival, rival is shown[0]) for rival in shown],
    }
    blocks: list[str | Table] = [*_settled(result)]
    blocks.append(Table.of(columns) if shown[1:] else "No other network tried comes close.")
    if rest:
        blocks.append(
            f"And {len(rest)} more, of weight {weight(sum(rival.weight for rival in rest))} in all."
        )
    if (left := 1.0 - sum(rival.weight for rival in result.rivals)) >= 0.01:
        blocks.append(f"A weight of {weight(left)} is left for networks that were not tried.")
    for form in shown[0].equivalents[:_EQUIVALENTS]:
        change = describe_change(difference(form, result.network), difference(result.network, form))
        blocks.append(f"Dynamically equivalent, so that no data can tell it apart: {change}.")
    return Section("Ranking" if result.names else "Rivals", blocks)
