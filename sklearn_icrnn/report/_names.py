"""What the parts of a model are called on a page."""

from ..inference import Quantity, Result
from ..model import Model


def step_names(model: Model) -> list[str]:
    """Each reaction goes by its constant; or by its number, if its rate has no one constant."""
    names = []
    for number, factors in enumerate(model.factors, 1):
        leading = [name for name, power in factors.parameters.items() if power == 1]
        tied = "".join(f"/{name}" for name, power in factors.parameters.items() if power == -1)
        names.append("·".join(leading) + tied if leading else f"step {number}")
    return names


def of_kind(result: Result, *kinds: str) -> list[Quantity]:
    return [each for each in result.quantities if each.kind in kinds]
