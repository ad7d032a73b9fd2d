"""What was assumed in setting a model against the readings."""

from collections.abc import Iterator

import numpy as np

from ..likelihood import Fit
from ..model import is_mass_action
from ._wording import listed

_MOST_NAMES = 30


def notes_on_readings(fit: Fit) -> Iterator[str]:
    problem, names = fit.problem, np.array(fit.problem.species)
    unknown = np.isinf(problem.response_errors).any()
    # The reader expects a response to be fitted, but yields or stated options may stand in its place.
    yield from (note for note in problem.notes if unknown or not note.startswith("The response of "))
    if derived := names[problem.share < 1].tolist():
        count = round(problem.share[problem.share < 1].sum())
        yield (
            f"{listed(derived)} keep a balance more exactly than measurements do, so some were probably "
            f"computed from the others. Together they count as {max(count, 1)} column{'s' * (count > 1)}."
        )
    if len(problem.limits) and (
        zeros := names[((problem.limits > 0) & (problem.values == 0)).any(0)].tolist()
    ):
        yield f"Zeros among the readings of {listed(zeros)} were taken to lie under the limit of detection."


def notes_on_names(fit: Fit) -> Iterator[str]:
    """For a stated model, in which a slip of the hand makes a species or a parameter."""
    problem, model = fit.problem, fit.model
    if unmeasured := list(problem.species[len(problem.experiments.species) :]):
        yield f"Taken as unmeasured species, as they have no column: {listed(unmeasured, _MOST_NAMES)}."
    if model.parameters and not is_mass_action(model):
        yield f"Taken as parameters: {listed([each.name for each in model.parameters], _MOST_NAMES)}."
