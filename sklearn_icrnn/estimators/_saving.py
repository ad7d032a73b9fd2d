"""A fitted estimator as one JSON file, and back."""

import inspect
import warnings
from importlib import import_module
from numbers import Integral
from typing import Any

import numpy as np

from .._files import FilePath, check_writable
from .._version import __version__
from ..data import Experiments
from ..formats import damaged, is_sbml, parse_document, read_model_file
from ..inference import LackOfFitWarning
from ..network import ReactionNetwork, network_document, network_from_document, write_document
from ..saving import CHANGED, Field, findings_document, plain, result_document, result_from
from ._grids import fingerprint

# The only classes that a file can name.
_ESTIMATORS = (
    "MassActionRegressor",
    "KineticRegressor",
    "MechanismSelector",
    "ICRNNRegressor",
    "CRNNRegressor",
)
_FIELDS = ("about", "release", "estimator", "options", "findings", "times", "ranking", "result", "training")
_TRAINING = ("columns", "notes", "losses", "validation_losses", "failed_solves")
_ABOUT = "A fit saved by sklearn-icrnn. It holds the measurements that were fitted."
_RANKING = ("name", "weight", "log_evidence", "log_likelihood", "n_parameters", "note")


class TooLargeError(ValueError):
    """The file would be larger than any that is read."""


def _class(name: str) -> Any:
    return getattr(import_module(__name__.partition(".")[0]), name)


def _fit_document(model: Any) -> dict[str, Any]:
    name = next(each.__name__ for each in type(model).__mro__ if each.__name__ in _ESTIMATORS)
    options = {key: getattr(model, key) for key in inspect.signature(_class(name)).parameters}
    if not isinstance(options["random_state"], Integral):
        options["random_state"] = None
    grid = (
        None
        if model._grid is None
        else {"grid": plain(model._grid), "stated": getattr(model, "_timed_runs", None) is None}
    )
    document = {"release": __version__, "estimator": name, "options": plain(options), "times": grid}
    if not hasattr(model, "_result"):
        history = model.loss_curve_, model.validation_loss_curve_, getattr(model, "n_failed_solves_", None)
        return document | {
            "training": plain(dict(zip(_TRAINING, (model._columns, model.notes_, *history), strict=True)))
        }
    if hasattr(model, "ranking_"):
        document["ranking"] = plain(model.ranking_[list(_RANKING)].to_dict("records"))
    findings = findings_document(model._result)
    return {"about": _ABOUT, "findings": findings, **document, "result": result_document(model._result)}


def save(model: Any, path: FilePath, network: ReactionNetwork | None = None) -> None:
    """`network` replaces the model's own, to give a real-valued one a start."""
    check_writable(path)
    document = network_document(network or model.network_)
    if hasattr(model, "_result") or hasattr(model, "loss_curve_"):
        document["fit"] = _fit_document(model)
    try:
        write_document(path, document)
    except ValueError as error:
        raise TooLargeError(f"{error} `network_.save` writes the network without the measurements.") from None


def _store_network(
    model: Any, network: ReactionNetwork, columns: tuple[str, ...], notes: tuple[str, ...], grid: Any
) -> None:
    model._store_network(network, Experiments(columns, (), notes=notes), grid)


def _restore_training(model: Any, field: Field, network: ReactionNetwork, grid: Any) -> None:
    columns, losses = (
        field.only(_TRAINING)["columns"].texts(network.species),
        field["losses"].numbers(gaps=True),
    )
    if not (len(losses) and columns == network.species):
        raise field.fault("lacks its losses or its columns")
    _store_network(model, network, columns, field["notes"].texts(), grid)
    model.loss_, model.loss_curve_, model.n_iter_ = float(losses[-1]), losses, len(losses)
    validation = field["validation_losses"]
    model.validation_loss_curve_ = validation.numbers(len(losses), gaps=True) if validation else None
    if field["failed_solves"]:
        model.n_failed_solves_ = int(field["failed_solves"].number(0))


def _restore_ranking(model: Any, field: Field) -> None:
    import pandas as pd

    rows = [
        (
            row["name"].value
            if type(row.only(_RANKING)["name"].value) in (int, float)
            else row["name"].text(),
            row["weight"].number(0.0, 1.0),
            *(row[name].number(-1e300, 1e300) if row[name] else -np.inf for name in _RANKING[2:4]),
            int(row["n_parameters"].number(0, 1e9)),
            row["note"].text(),
        )
        for row in field.entries(least=1)
    ]
    model.ranking_, model.best_name_ = pd.DataFrame(rows, columns=_RANKING), rows[0][0]


def _agree(one: ReactionNetwork, other: ReactionNetwork) -> bool:
    def numbers(network: ReactionNetwork) -> Any:
        energies = () if network.activation_energy is None else network.activation_energy
        return np.hstack([network.k, network.Q_delta.ravel(), network.Q_re.ravel(), energies])

    ours, theirs = numbers(one), numbers(other)
    return (
        one.species == other.species and ours.shape == theirs.shape and np.allclose(ours, theirs, 1e-6, 0.0)
    )


def _restore_result(model: Any, fit: Field, network: ReactionNetwork, grid: Any) -> list[Warning]:
    """Returns what the user must be told again."""
    findings, release = fit["findings"], fit["release"].text()
    remark = f"Saved by release {release}, with the verdict: {findings['verdict'].text()}"
    result = result_from(fit["result"], [remark] * (release != __version__))
    if not _agree(result.network, network):
        raise ValueError(
            'Its network is not that of its fit. To use a network that was edited, delete the field "fit".'
        )
    told: list[Warning] = [UserWarning(CHANGED)] * (CHANGED in result.remarks)
    if findings["warning"]:
        category = LackOfFitWarning if findings["fails"].flag() else UserWarning
        told.append(category(findings["warning"].text()))
    model._warns = False
    model._store_result(result, grid)
    del model._warns
    if fit["estimator"].text() == "MechanismSelector":
        _restore_ranking(model, fit["ranking"])
    return told


def _restored(fit: Field, network: ReactionNetwork) -> tuple[Any, list[Warning]]:
    is_real = bool(fit.only(_FIELDS).get("training"))
    kind = _class(fit["estimator"].text(_ESTIMATORS[3:] if is_real else _ESTIMATORS[:4]))
    taken, options = inspect.signature(kind).parameters, fit["options"]
    needed = [options[name].value for name, each in taken.items() if each.default is each.empty]
    model = kind(*needed).set_params(**options.only(taken).value)
    grid, told = fit["times"]["grid"].numbers() if fit["times"] else None, []
    if is_real:
        _restore_training(model, fit["training"], network, grid)
    else:
        told = _restore_result(model, fit, network, grid)
    runs = () if is_real else model._result.fit.problem.experiments
    model._timed_runs = (
        None if fit["times"] and fit["times"]["stated"].flag() else frozenset(map(fingerprint, runs))
    )
    return model, told


def _of_network(network: ReactionNetwork) -> Any:
    model = _class("KineticRegressor")(str(network))
    _store_network(model, network, network.species, (), None)
    return model


def load(path: FilePath) -> Any:
    """Reopen a saved fit as a fitted estimator, with no refit. A warning that its fit gave is given again.

    Parameters
    ----------
    path : str or path-like
        Written by ``save`` or ``icrnn fit --save``, in this or any earlier release; of up to 20 MB. Nothing
        in it is run. A network saved alone, or SBML, gives a `KineticRegressor` that predicts but has no
        intervals, rivals or verdict.

    Returns
    -------
    estimator

    Raises
    ------
    ValueError
        If the file is damaged, or is from a later release.
    """
    if is_sbml(text := read_model_file(path)):
        return _of_network(ReactionNetwork.load(path))
    document = parse_document(text, path)
    network = network_from_document(document, path)
    if "fit" not in document:
        return _of_network(network)
    try:
        model, told = _restored(Field(document["fit"], "fit"), network)
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise damaged(path, error) from None
    for warning in told:
        warnings.warn(warning, stacklevel=2)
    return model
