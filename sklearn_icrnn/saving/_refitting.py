"""What a saved model states, for fitting its reactions again."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from .._files import FilePath
from ..formats import damaged
from ..likelihood import Options
from ..model import is_mass_action
from ..network import ReactionNetwork, model_from_document, model_of, read_document
from ._assumptions import options_from
from ._fields import Field


def refit_text(network: ReactionNetwork, path: FilePath) -> str:
    """The reactions, as text."""
    if not is_mass_action(model_of(network)[0]):
        return str(network)
    if (network.Q_re + network.Q_delta < 0).any() or (network.Q_delta % 0.25).any():
        raise ValueError(
            f"{path} is a real-valued network: a curve fit, whose columns are not reactions to fit again. "
            "Leave it out, to search for a mechanism."
        )
    return "\n".join(network.equations)


def _options(best: Field) -> dict[str, Any]:
    stated, model = options_from(best["assumptions"]), model_from_document(best["model"].value)
    options = {each.name: getattr(stated, each.name) for each in fields(stated)}
    if isinstance(stated.initial, Mapping):
        used = {
            name for each in model.reactions for name in (*each.reactants, *each.products, *each.rate.names)
        }
        idle = {*best["assumptions"]["unmeasured"].texts()} - used
        options["initial"] = {name: x for name, x in stated.initial.items() if name not in idle} or "fit"
    held = {each.name: each.value for each in model.parameters if each.fixed}
    held |= {each.energy_name: each.energy for each in model.parameters if each.energy is not None}
    varying = {each.name: each.varies for each in model.parameters if each.varies}
    return options | {"fixed": held or None, "vary": varying or None}


def refit_options(path: FilePath) -> dict[str, Any]:
    """The options of `KineticRegressor` under which its best model was fitted, less the defaults."""
    fit = Field(read_document(path).get("fit"), "fit")
    try:
        if not (fit and fit.get("result")):
            return {}
        options = _options(fit["result"]["best"])
        if fit["options"].get("arrhenius", "auto").value != "auto":
            model = model_from_document(fit["result"]["best"]["model"].value)
            options["arrhenius"] = [each.name for each in model.parameters if each.arrhenius]
    except (TypeError, ValueError) as error:
        raise damaged(path, error) from None
    usual = {each.name: each.default for each in fields(Options)}
    return {name: value for name, value in options.items() if value != usual.get(name)}
