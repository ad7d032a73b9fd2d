"""Every reason not to trust a result."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ..search import creates_matter
from ._analysis import CLEAR_WEIGHT, Analysis
from ._blind_spots import (
    alike_rate_laws,
    barely_moves,
    changing_species,
    has_balance_gap,
    is_patchwork,
    lagging_species,
    odd_yields,
    unfollowed_species,
)
from ._corrections import speeds_follow
from ._misfit import ENOUGH_FREEDOM
from ._rivals import Rival
from ._wording import listed, percent

# Readings that scatter by this share of their range show little but noise.
_WIDE_SCATTER = 0.18
# So many rivals, and so many further optima, are described.
_DESCRIBED = 3
# Weights assume that some network tried is right. Where none explains the data, that is an even chance at
# best; and where the best is doubtful as a whole, or a step cannot be seen, it is short of clear.
IF_FAILING, IF_DOUBTFUL = 0.5, 0.8


class Doubt(NamedTuple):
    """A reason for caution: its `kind`, the `verdict` if it is the gravest, and its explanation."""

    kind: str
    verdict: str
    text: str


def lack_of_fit_message(result: Analysis) -> str:
    subject = "No network found explains" if result.searched else "These reactions do not explain"
    if not result.fit.model.reactions:
        subject = "No reaction was found that explains"
    return (
        f"{subject} the data (lack of fit). {result.misfit.text} A step or a species may be missing, the "
        "rate law may be of another kind, or the runs may differ in something that is not recorded."
    )


def no_reaction_message(result: Analysis) -> str:
    if names := changing_species(result.fit):
        return (
            f"No reaction was found, although the readings of {listed(names)} change: they are too few or "
            "too scattered to show one. Measure more points, or state the reactions and fit their constants."
        )
    return (
        "No reaction was found: the readings do not change by more than their noise. Check the columns and "
        "the times, or follow the reaction for longer, from further from equilibrium."
    )


def _follows(result: Analysis) -> str:
    return f"The network follows the data to within {percent(result.misfit.size)}"


def _about_the_fit(result: Analysis) -> Iterator[Doubt]:
    fit, misfit = result.fit, result.misfit
    if misfit.fails:
        size = f"lack of fit, {percent(misfit.steady)} in {misfit.column}"
        line = f"The reactions do not explain the data ({size}): take them as an approximation only."
        if result.searched:
            line = f"No network found explains the data ({size}): the data cannot decide the mechanism."
        text = lack_of_fit_message(result)
        if fit.problem.rules.exact:
            text += " The first rows were taken as exact; if they are readings like the rest, fit the starts."
        yield Doubt("lack of fit", line, text)
    # A search needs twice as many readings, as it has spent some on choosing the network.
    few = fit.degrees_of_freedom < max(ENOUGH_FREEDOM * (1 + result.searched), fit.parameters.n_kinetic)
    # Readings that never change are not counted, but many of them do show that nothing happens.
    if few and (fit.model.reactions or fit.problem.given.sum() < 2 * ENOUGH_FREEDOM):
        n = fit.problem.n_independent
        yield Doubt(
            "too few",
            "The data are too few to judge: the data cannot decide whether this is the mechanism.",
            f"With {n:.0f} readings for {n - fit.degrees_of_freedom:.0f} fitted values, a wrong mechanism "
            "could pass unnoticed. Measure more points or more runs.",
        )


def _about_the_readings(result: Analysis) -> Iterator[Doubt]:
    fit = result.fit
    if result.fails:
        return
    if not fit.model.reactions:
        line = "No reaction was found: the data cannot decide on a mechanism."
        yield Doubt("no reaction", line, no_reaction_message(result))
    elif barely_moves(fit):
        yield Doubt(
            "little change",
            "The data cannot decide: the concentrations change too little to show a rate law.",
            "No run moves far from where it began, compared with its level or its noise, and over so short a "
            "range many rate laws fit alike. Start further from equilibrium, or follow the reaction for "
            "longer.",
        )
    elif names := listed(unfollowed_species(fit)):
        yield Doubt(
            "unfollowed",
            f"The network does not account for {names}: the data cannot decide all of it.",
            f"The curves do not follow {names}, whose changes are taken for noise. Reactions may be missing; "
            'if small readings are more precise than large ones, try noise="two-component".',
        )
    elif result.misfit.size > _WIDE_SCATTER:
        scatter = f"the readings scatter about the curves by {percent(result.misfit.size)} of their range"
        yield Doubt(
            "noisy",
            f"The data cannot decide: {scatter}.",
            f"In the worst column, {scatter}. That is taken for noise, under which many networks fit alike.",
        )


def _about_the_corrections(result: Analysis) -> Iterator[Doubt]:
    """They can stand in for chemistry. Those that the user asked for may be of any size."""
    asked = result.options.certain
    if names := speeds_follow(result.fit):
        yield Doubt(
            "speed",
            f"The speed of the runs follows the start of {names}: an order is probably wrong.",
            f"The runs were allowed to differ in speed, and their speeds follow the start of {names}. A "
            "thermostat does not do that, but a wrong order, saturation or inhibition does.",
        )
    if large := [each.text for each in result.sized_corrections if each.size > 1 and each.kind not in asked]:
        yield Doubt(
            "large correction",
            f"The network fits only after a correction too large for an error of the bench: {large[0]}.",
            f"The fit needs corrections that a bench rarely does: {listed(large, 3, '; ')}. Unless you know "
            "their cause, they may stand in for a wrong step, yield or rate law.",
        )
    if result.searched and not result.options.chooses_errors and (yields := odd_yields(result.fit)):
        readings = [f"{name} read {abs(f - 1.0):.1%} too {'high' if f > 1 else 'low'}" for name, f in yields]
        yield Doubt(
            "calibration",
            "The data cannot decide between a side reaction and an error of calibration.",
            "Some reactions differ only in how much of a product they make. A single reaction would fit as "
            f'well, with {listed(readings)}. Check the calibration, or try systematic=["response"].',
        )


def _about_the_network(result: Analysis) -> Iterator[Doubt]:
    if result.searched and is_patchwork(result.fit):
        yield Doubt(
            "patchwork",
            "The network looks contrived: the data cannot decide the mechanism.",
            "So many third-order and catalytic steps can imitate almost any curve. They more often stand in "
            "for an unmeasured species, outliers or a rate law of another kind than for real chemistry.",
        )


def _about_the_rivals(result: Analysis, rivals: Sequence[Rival]) -> Iterator[Doubt]:
    if len(rivals) > 1 and result.compared[0].weight < CLEAR_WEIGHT:
        best = rivals[0]
        nearest = [
            f"{each.name or each.difference or 'other pools'} ({each.weight:.2f})"
            for each in rivals[1 : _DESCRIBED + 1]
            if each is rivals[1] or each.weight >= 0.01
        ]
        yield Doubt(
            "rival",
            f"The data cannot decide between {best.name or 'this network'} and its rivals.",
            f"The best has a weight of {best.weight:.2f}. Nearest: {', or '.join(nearest)}. "
            "suggest_experiment() gives the run that would best tell them apart.",
        )
    if result.fit.degrees_of_freedom >= ENOUGH_FREEDOM and (alike := alike_rate_laws(result.fit)):
        swaps = [f"{other} for {own} in reaction {reaction + 1}" for reaction, own, other in alike]
        yield Doubt(
            "proportional",
            "The data cannot decide the rate law: species move in proportion, so that others fit alike.",
            f"Species keep in proportion, so other rate laws fit alike: {listed(swaps, 3)}. Add a run with "
            "other starting ratios.",
        )


def _about_the_constants(result: Analysis) -> Iterator[Doubt]:
    if optima := result.optima:
        best = result.fit.values
        names = [
            name
            for name in optima[0]
            if any(abs(x[name] - best[name]) > 0.05 * abs(best[name]) for x in optima)
        ]
        sets = [listed([f"{name} = {each[name]:.3g}" for name in names]) for each in (best, *optima)]
        yield Doubt(
            "second optimum",
            f"{_follows(result)}, but other values of {listed(names)} fit as well: the data cannot decide.",
            f"The fit has more than one optimum. Beside {sets[0]}, these fit as well or better: "
            f"{listed(sets[1:], _DESCRIBED, '; ')}. The intervals cover them all. To tell them apart, "
            "measure another species, or hold a constant that you know with `fixed`.",
        )
    if open_names := listed(result.estimates.undetermined):
        yield Doubt(
            "unbounded",
            f"{_follows(result)}, but the data do not determine {open_names}.",
            f"The data do not determine {open_names}: quote the bounds"
            + (" or the combinations" if result.combinations else "")
            + ", not the values.",
        )


def _about_the_unseen(result: Analysis) -> Iterator[Doubt]:
    if hidden := listed(result.hidden):
        yield Doubt(
            "hidden",
            f"{_follows(result)}, but rests on {hidden}, which nobody measured: treat it as a hypothesis.",
            f"The search invented {hidden}. The scale and identity of a hidden species are not determined: "
            "it may stand for several species, and the constants of its reactions depend on its scale.",
        )
    if steps := listed(result.unseen, 3, "; "):
        yield Doubt(
            "start only",
            f"{_follows(result)}, but nothing that was measured shows {steps}: treat it as a hypothesis.",
            f"These steps rest on a species that was given only at the start: {steps}. Another cause could "
            "change the rates in the same way. Follow that species in time.",
        )
    for hint in result.hints:
        yield Doubt("hint", f"{_follows(result)}, but another kind of model may do better.", hint)


def _missing_species(result: Analysis) -> Iterator[Doubt]:
    """A lag or a gap that the network either misses, or imitates by unlikely steps or a delay."""
    fit, missed = result.fit, bool(result.misfit.findings)
    if result.may_hide:
        return
    autocatalytic = ((fit.Q_re > 0) & (fit.Q_delta > 0)).any()
    contrived = result.searched and bool(autocatalytic or creates_matter(fit.Q_delta.T))
    contrived |= "delay" in {*result.systematic} - result.options.certain
    if not (missed or contrived):
        return
    signs = [f"a lag in {listed(names)}"] if (names := lagging_species(fit, not contrived)) else []
    signs += ["a gap in the mass balance"] if has_balance_gap(fit) else []
    if signs:
        remedy = (
            'Try n_hidden="auto"' if result.searched else "Add one, or let the search do so with n_hidden"
        )
        yield Doubt(
            "missing species",
            f"{_follows(result)}, but an unmeasured intermediate may explain them as well: try n_hidden.",
            f"The readings show {' and '.join(signs)}, as an unmeasured intermediate would cause. {remedy}.",
        )


def _slight(result: Analysis) -> Iterator[Doubt]:
    if result.searched and len(result.fit.own) == 1 and result.fit.model.reactions:
        yield Doubt(
            "one run",
            "This network fits best, but one run cannot establish it: confirm it from other starts.",
            "There is only one run. Orders show most clearly between runs that start differently.",
        )
    if result.misfit.findings and not result.fails:
        yield Doubt(
            "small misfit",
            f"{_follows(result)}, though not all of that is noise.",
            "A small, steady misfit is usual in measured data, but a minor step could hide in it."
            + ("" if "smooth" in result.fit.weights.sizes else " The intervals do not allow for it."),
        )


def find_credence(result: Analysis) -> float:
    """The chance that a network which the search tried is right. Stated candidates are weighed as given."""
    if not result.searched:
        return 1.0
    checks = [_about_the_fit, _about_the_readings, _about_the_corrections, _about_the_network]
    # True autocatalysis lags too, but then the network fits.
    checks += [_missing_species] * bool(result.misfit.findings)
    kinds = {doubt.kind for check in checks for doubt in check(result)} - {"no reaction", "calibration"}
    return IF_FAILING if result.fails else IF_DOUBTFUL if kinds else 1.0


def find_doubts(result: Analysis, rivals: Sequence[Rival]) -> list[Doubt]:
    """The gravest first."""
    first = (_about_the_fit, _about_the_readings, _about_the_corrections, _about_the_network)
    last = (_about_the_constants, _about_the_unseen, _missing_species, _slight)
    checks = (*first, partial(_about_the_rivals, rivals=rivals), *last)
    return [doubt for check in checks for doubt in check(result)]
