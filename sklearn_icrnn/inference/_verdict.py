"""Every reason not to trust a result, and the one line that sums them up."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..search import creates_matter
from ._blind_spots import (
    alike_rate_laws,
    barely_moves,
    has_balance_gap,
    is_patchwork,
    lagging_species,
    odd_yields,
    unfollowed_species,
)

if TYPE_CHECKING:
    from ._result import Result

# With fewer readings than this left over, the checks of the fit would miss even a plain fault. A search
# needs twice as many, as it has spent some on choosing the network.
_ENOUGH_FREEDOM = 10
# The weight from which a network is called the clear winner.
CLEAR_WEIGHT = 0.9
# A fit that explains less than this share of every species' variation shows little but noise.
_EXPLAINS_LITTLE = 0.5

NO_REACTION = (
    "No reaction was found: the readings do not change by more than their noise. Check the columns and the "
    "times, or follow the reaction for longer, from further from equilibrium."
)


class Doubt(NamedTuple):
    """A reason for caution: its `kind`, the `verdict` if it is the gravest, and its explanation."""

    kind: str
    verdict: str
    text: str


def _listed(names: list[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def lack_of_fit_message(result: "Result") -> str:
    subject = "No mass-action network found explains" if result.searched else "These reactions do not explain"
    if not len(result.fit.mechanism):
        subject = "No reaction was found that explains"
    return (
        f"{subject} the data (lack of fit): {'; '.join(misfit.text for misfit in result.misfits)}. A step or "
        "a species may be missing, the rate law may be of another kind, or the runs may differ in something "
        "that is not recorded."
    )


def _about_the_data(result: "Result") -> Iterator[Doubt]:
    fit = result.fit
    if result.misfits:
        line = "The reactions do not explain the data (lack of fit): take them as an approximation only."
        if result.searched:
            line = "No network found explains the data (lack of fit): the data cannot decide the mechanism."
        text = lack_of_fit_message(result)
        if fit.problem.rules.exact:
            text += " The first rows were taken as exact; if they are readings like the rest, fit the starts."
        yield Doubt("lack of fit", line, text)
    if fit.degrees_of_freedom < max(_ENOUGH_FREEDOM * (1 + result.searched), len(fit.theta)):
        n = fit.problem.n_readings
        # Readings that never change are not counted, but many of them do show that nothing happens.
        if len(fit.mechanism) or fit.problem.given.sum() < 2 * _ENOUGH_FREEDOM:
            yield Doubt(
                "too few",
                "The data are too few to judge: the data cannot decide whether this is the mechanism.",
                f"With {n} readings for {n - fit.degrees_of_freedom} fitted values, a wrong mechanism could "
                "pass unnoticed. Measure more points or more runs.",
            )
    if not len(fit.mechanism) and not result.misfits:
        yield Doubt(
            "no reaction", "No reaction was found: the data cannot decide on a mechanism.", NO_REACTION
        )
    elif not result.misfits and (
        barely_moves(fit) or not any(row.r2 > _EXPLAINS_LITTLE for row in result.by_species)
    ):
        yield Doubt(
            "little change",
            "The data cannot decide: the concentrations change too little to show a rate law.",
            "No run moves far from where it began, compared with its level or its noise, and over so short a "
            "range many rate laws fit alike. Start further from equilibrium, or follow the reaction for "
            "longer.",
        )
    elif not result.misfits and (names := unfollowed_species(fit)):
        yield Doubt(
            "unfollowed",
            f"The network does not account for {_listed(names)}: the data cannot decide all of it.",
            f"The curves do not follow {_listed(names)}, whose changes are taken for noise. Reactions may be "
            'missing; if small readings are more precise than large ones, try noise="two-component".',
        )


def _about_the_network(result: "Result") -> Iterator[Doubt]:
    if result.searched and is_patchwork(result.fit):
        yield Doubt(
            "patchwork",
            "The network looks contrived: the data cannot decide the mechanism.",
            "So many third-order and catalytic steps can imitate almost any curve. They more often stand in "
            "for an unmeasured species, outliers or a rate law of another kind than for real chemistry.",
        )
    if result.rivals and result.rivals[0].weight < CLEAR_WEIGHT:
        best, second = result.rivals[:2]
        verdict = f"The data cannot decide between {best.name or 'this network'} and its rivals."
        extended = sum(rival.weight for rival in result.rivals if not rival.removed)
        if result.searched and len(best.network.k) and extended > CLEAR_WEIGHT:
            verdict = "These reactions are supported, but the data cannot decide whether others take part."
        yield Doubt(
            "rival",
            verdict,
            f"Rivals hold {1.0 - best.weight:.2f} of the weight, the nearest {second.weight:.2f}. "
            "suggest_experiment() gives the run that would best tell them apart.",
        )
    if result.searched and (yields := odd_yields(result.fit)):
        readings = [f"{name} read {abs(f - 1.0):.1%} too {'high' if f > 1 else 'low'}" for name, f in yields]
        yield Doubt(
            "calibration",
            "The data cannot decide between a side reaction and an error of calibration.",
            "Some reactions differ only in how much of a product they make. A single reaction would fit as "
            f"well, with {_listed(readings)}. Check the calibration.",
        )
    if result.fit.degrees_of_freedom >= _ENOUGH_FREEDOM and (alike := alike_rate_laws(result.fit)):
        swaps = [f"{other} for {own} in reaction {reaction + 1}" for reaction, own, other in alike]
        yield Doubt(
            "proportional",
            "The data cannot decide the rate law: species move in proportion, so that others fit alike.",
            f"Species keep in proportion, so other rate laws fit alike: {_listed(swaps, 3)}. Add a run with "
            "other starting ratios.",
        )


def _about_the_constants(result: "Result") -> Iterator[Doubt]:
    estimates = result.estimates
    unbounded = np.isinf(estimates.ends[:, 0]) | np.isinf(estimates.ends[:, 1])
    unbounded[: len(estimates.loose)] |= estimates.loose
    if names := [name for name, is_open in zip(estimates.names, unbounded, strict=True) if is_open]:
        yield Doubt(
            "unbounded",
            f"The network fits, but the data do not determine {_listed(names)}.",
            f"The data do not determine {_listed(names)}: quote the bounds"
            + (" or the combinations" if result.combinations else "")
            + ", not the values.",
        )
    if hidden := _listed(list(result.hidden)):
        yield Doubt(
            "hidden",
            f"The network fits, but rests on {hidden}, which nobody measured: treat it as a hypothesis.",
            f"The search invented {hidden}. The scale and identity of a hidden species are not determined: "
            "it may stand for several species, and the constants of its reactions depend on its scale.",
        )


def _missing_species(result: "Result") -> Iterator[Doubt]:
    """A lag or a gap that the network either misses, or imitates by unlikely steps."""
    fit = result.fit
    if result.may_hide or not (result.misfits or result.searched):
        return
    on_both_sides = (fit.mechanism.Q_re > 0) & (fit.mechanism.Q_re + fit.mechanism.Q_delta > 0)
    contrived = result.searched and (
        (on_both_sides & (fit.mechanism.Q_delta > 0)).any() or creates_matter(fit.mechanism.Q_delta.T)
    )
    if not (result.misfits or contrived):
        return
    signs = [f"a lag in {_listed(names)}"] if (names := lagging_species(fit, not contrived)) else []
    signs += ["a gap in the mass balance"] if has_balance_gap(fit) else []
    if signs:
        remedy = (
            'Try n_hidden="auto"' if result.searched else "Add one, or let the search do so with n_hidden"
        )
        yield Doubt(
            "missing species",
            "The network fits, but an unmeasured intermediate may explain the data as well: try n_hidden.",
            f"The readings show {' and '.join(signs)}, as an unmeasured intermediate would cause. {remedy}.",
        )


def find_doubts(result: "Result") -> list[Doubt]:
    """The gravest first."""
    checks = (_about_the_data, _about_the_network, _about_the_constants, _missing_species)
    doubts = [doubt for check in checks for doubt in check(result)]
    if result.searched and len(result.fit.x0) == 1 and len(result.fit.mechanism):
        doubts.append(
            Doubt(
                "one run",
                "This network fits best, but one run cannot establish it: confirm it from other starts.",
                "There is only one run. Orders show most clearly between runs that start differently.",
            )
        )
    return doubts


def verdict(result: "Result") -> str:
    if result.doubts:
        return result.doubts[0].verdict
    if not result.rivals:
        return "The reactions fit the data and every constant is determined; no other mechanism was tried."
    best = result.rivals[0]
    among = "the networks searched" if result.searched else "the candidates"
    forms = ", up to its equivalent forms" if best.equivalents else ""
    if result.searched:
        forms += "; a step too slow to see is not ruled out"
    weight = "over 0.99" if best.weight > 0.99 else f"{best.weight:.2f}"
    return f"Among {among}, the data clearly favour {best.name or 'this one'} (weight {weight}){forms}."
