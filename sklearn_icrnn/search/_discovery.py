"""From experiments to a mechanism and its rivals.

A quick search among mass-action networks, under one fixed view of the errors at a time, proposes finalists.
Those are judged by their full evidence, and improved by moves that change rate laws and add pools.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._threads import threads
from ..data import Experiments
from ..likelihood import Candidate, Fit, Options
from ..solver import solver_compiling
from ._campaign import Campaign
from ._conclusion import Conclusion
from ._knowledge import Knowledge
from ._progress import Progress
from ._setting import Setting

MAX_SEARCH_SPECIES, MAX_SEARCH_REACTIONS, MAX_HIDDEN = 60, 150, 5
# A named field allows this many unmeasured pools.
_USUAL_POOLS = 2


@dataclass(frozen=True, eq=False)
class Discovery:
    """The result of a search.

    Attributes
    ----------
    candidates : tuple of Candidate
        Best first, with weights that add up to 1. The first has the final fit; the others' are rougher.
    hidden : tuple of str
        The species of the best that the search invented.
    chemistry : dict of str to float
        The probability of each field.
    hints : tuple of str
        Options that are worth trying.
    """

    candidates: tuple[Candidate, ...]
    hidden: tuple[str, ...]
    chemistry: dict[str, float]
    hints: tuple[str, ...]

    @property
    def fit(self) -> Fit:
        return self.candidates[0].fit


def _check_size(n_species: int, n_known: int, n_reactions: int | None) -> None:
    if n_species > MAX_SEARCH_SPECIES:
        raise ValueError(
            f"There are {n_species} species; the search takes at most {MAX_SEARCH_SPECIES}. "
            "Leave out columns, or state the reactions and fit their constants."
        )
    if n_reactions is not None and not n_known <= n_reactions <= MAX_SEARCH_REACTIONS:
        raise ValueError(
            f"`n_reactions` is {n_reactions}, but `known_reactions` holds {n_known}, and the limit is "
            f"{MAX_SEARCH_REACTIONS}. Choose a number between them."
        )


@solver_compiling()
def discover(
    experiments: Experiments,
    options: Options,
    knowledge: Knowledge,
    n_reactions: int | None,
    max_hidden: int | None,
    rng: np.random.Generator,
    n_jobs: int | None = None,
    show: Callable[[str, float], object] = lambda stage, done: None,
) -> Discovery:
    """Find the most probable network, with exactly `n_reactions` if that is given.

    Up to `max_hidden` unmeasured species are added, for as long as each pays for itself. If it is None, a
    named field brings its usual pools. `show` is told the stage, and the share of the work done.
    """
    unmeasured = knowledge.unmeasured(experiments.species, options.initial)
    _check_size(
        len(experiments.species) + len(unmeasured),
        len(knowledge.known(experiments.species).reactions),
        n_reactions,
    )
    if unmeasured:
        note = f"Taken to be unmeasured species, as they have no column: {', '.join(unmeasured)}."
        experiments = replace(experiments, notes=tuple(dict.fromkeys((*experiments.notes, note))))
    setting = Setting(experiments, options, knowledge, unmeasured)
    most_hidden = max_hidden or _USUAL_POOLS * setting.rules.first_order
    progress = Progress(show, bool(max_hidden))
    with threads(n_jobs):
        progress.begin("reactions")
        campaign = Campaign(setting, most_hidden, rng, progress.tick)
        campaign.begin()
        if campaign.breaks_a_balance():
            campaign = Campaign(setting.changed(balanced=True), most_hidden, rng, progress.tick)
            campaign.begin()
        if max_hidden:
            progress.begin("hidden species")
            campaign.try_hidden(max_hidden, errors=False)
        progress.begin("errors")
        campaign.allow_for_errors()
        progress.begin("rate laws")
        campaign.try_first_order()
        campaign.try_laws()
        campaign.try_fading()
        if max_hidden:
            campaign.try_hidden(max_hidden, errors=True)
        progress.begin("polishing")
        campaign.try_pools()
        campaign.polish()
        if n_reactions is not None:
            campaign.resize(n_reactions)
        progress.begin("rivals")
        campaign.add_rivals()
        conclusion = Conclusion(campaign.finals)
        hidden = campaign.setting.of(conclusion.ranked[0].scheme).hidden
        return Discovery(conclusion.candidates(), hidden, conclusion.chemistry(), conclusion.hints())
