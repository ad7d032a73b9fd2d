"""Plots of a fitted model.

Each function draws on the Matplotlib axes it is given, or on a new figure, and returns them. A model may be
inside a fitted pipeline or search.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from sklearn.utils.validation import check_is_fitted

from .estimators._options import check_choice
from .estimators._plotted import Plotted
from .report import drawing

__all__ = [
    "plot_arrhenius",
    "plot_constants",
    "plot_errors",
    "plot_fit",
    "plot_loss",
    "plot_network",
    "plot_profile",
    "plot_residuals",
    "plot_rivals",
    "plot_scores",
    "plot_stoichiometry",
]

_USUAL_PANELS, _MAX_PANELS = 12, 100
_USE_INTEGER = 'Use stoichiometry="integer".'


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"`ax` is a {type(ax).__name__}. Give one Matplotlib Axes, or leave it out.")
    return ax


def _legend_width(entries: list[tuple[str, dict[str, Any]]]) -> float:
    return (0.6 + 0.07 * max(len(text) for text, _ in entries)) * -(-len(entries) // 12)


def _grid(n_panels: int, legend_width: float) -> list[Axes]:
    from matplotlib import pyplot

    across = 2 if n_panels == 4 else min(n_panels, 3)
    down = -(-n_panels // across)
    width, height = (5.0, 3.8) if n_panels == 1 else (3.4, 2.7)
    figure = pyplot.figure(figsize=(width * across + legend_width, height * down), layout="constrained")
    return [figure.add_subplot(down, across, at + 1) for at in range(n_panels)]


def plot_fit(
    model: Any,
    X: Any = None,
    times: Any = None,
    *,
    experiment: int | str | Iterable[int | str] | None = None,
    species: str | Iterable[str] | None = None,
    magnify: bool = True,
    ax: Any = None,
) -> Any:
    """Readings with their curves and 95 % bands, a panel for each experiment.

    Parameters
    ----------
    model : fitted estimator
    X, times : optional
        Experiments to compare with `predict`. By default the fitted ones, with their fitted starts. A
        real-valued network keeps no data, so it needs them; it has no bands.
    experiment : int, str or list of them, optional
        Positions from 0, or names. By default all; of more than 12, or more than there are axes, a choice
        from the worst fitted to the best (the first ones, for ``X``).
    species : str or list of str, optional
    magnify : bool, default=True
        Whether a species too small to see is multiplied by a power of ten, which the legend gives.
    ax : Axes or array of Axes, optional
        One for each experiment.

    Returns
    -------
    Axes or ndarray of Axes
        One if ``experiment`` or ``ax`` is one, and else a flat array.
    """
    plotted = Plotted(model, X, times)
    given = None if ax is None else [_axes(each, (0, 0)) for each in np.ravel(ax)]
    chosen = plotted.runs(experiment, len(given) if given else _USUAL_PANELS)
    if len(chosen) > (_MAX_PANELS if given is None else len(given)):
        room = f"a figure holds {_MAX_PANELS}" if given is None else f"`ax` has room for {len(given)}"
        raise ValueError(f"{len(chosen)} experiments were asked for, but {room}. Plot fewer at a time.")
    columns, traces = plotted.columns(species), [plotted.trace(index) for index in chosen]
    key = drawing.key_for(plotted.table, traces, columns, magnify)
    axes = (given or _grid(len(traces), _legend_width(key.entries())))[: len(traces)]
    for each, trace in zip(axes, traces, strict=True):
        drawing.draw_fit(each, trace, key)
    drawing.add_legend(axes[-1], key.entries(), whole_figure=given is None)
    if given is None and experiment is None and len(chosen) < len(plotted.experiments):
        order = ", from the worst fitted to the best" if X is None else ""
        axes[0].figure.suptitle(f"{len(chosen)} of {len(plotted.experiments)} experiments{order}")
    single = isinstance(ax, Axes) or isinstance(experiment, int | np.integer | str)
    return axes[0] if single else np.array(axes, dtype=object)


def plot_residuals(
    model: Any,
    X: Any = None,
    times: Any = None,
    *,
    against: str = "time",
    species: str | Iterable[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Readings minus curves, for all experiments.

    Parameters
    ----------
    model : fitted estimator
    X, times : optional
        As for `plot_fit`. Residuals of the fitted experiments are in standard deviations of the noise, and
        those of ``X`` in its own units.
    against : {"time", "fitted"}, default="time"
    species : str or list of str, optional
    ax : Axes, optional
    """
    check_choice("against", against, ["time", "fitted"])
    plotted = Plotted(model, X, times)
    residuals, columns = plotted.residuals(), plotted.columns(species)
    ax = _axes(ax, (6.4 + 1.2 * (len(columns) // 13), 3.8))
    if entries := drawing.draw_residuals(ax, residuals, plotted.table, columns, against):
        drawing.add_legend(ax, entries)
    return ax


def plot_network(model: Any, *, ax: Axes | None = None) -> Axes:
    """The reactions as a scheme, each running through the name of its constant."""
    why = "Its columns are not reactions, and join every species to every other. Use plot_stoichiometry."
    scheme = drawing.scheme_of(Plotted(model).assessed("scheme", why))
    drawing.draw_network(ax := _axes(ax, scheme.size), scheme)
    return ax


def plot_stoichiometry(model: Any, *, orders: bool = False, ax: Axes | None = None) -> Axes:
    """``Q_delta_`` as a heat map of species against reactions; with ``orders=True``, ``Q_re_``."""
    network = Plotted(model).network
    names = 0.09 * min(max(map(len, network.species)), 32)
    size = min(max(0.55 * len(network.k), 3.0) + 0.5, 20) + names, min(1.2 + 0.3 * len(network.species), 20)
    drawing.draw_stoichiometry(ax := _axes(ax, size), network, orders)
    return ax


def plot_constants(model: Any, *, ax: Axes | None = None) -> Axes:
    """Rate constants with their 95 % intervals, on a log scale. A real-valued network has no intervals."""
    plotted = Plotted(model)
    result = plotted.result
    constants = drawing.fitted_constants(result) if result else drawing.column_constants(plotted.network)
    ax = _axes(ax, (7.0, 1.3 + 0.3 * len(constants)))
    drawing.draw_constants(ax, constants, drawing.reference_title(result) if result else "")
    return ax


def plot_profile(model: Any, parameter: str | None = None, *, ax: Axes | None = None) -> Axes:
    """How the fit worsens as one parameter is moved and the others make up for it.

    Parameters
    ----------
    model : fitted estimator
    parameter : str, optional
        As in ``parameters_``, such as ``"k2"``. By default the one with the widest interval.
    ax : Axes, optional
    """
    result = Plotted(model).assessed("profile", _USE_INTEGER)
    names = result.estimates.names[: result.fit.parameters.n_kinetic]
    if not names or result.covariance.freedom < 1:
        raise ValueError(
            "There is no profile, as nothing was fitted or no reading is left to show the noise."
        )
    if parameter is not None and parameter not in names:
        raise ValueError(f"`parameter` is {parameter!r}. Choose one of the fitted ones, {names!r}.")
    widest = int(np.diff(result.estimates.ends[: len(names)]).argmax())
    drawing.draw_profile(ax := _axes(ax, (5.0, 3.6)), result, names.index(parameter) if parameter else widest)
    return ax


def plot_errors(model: Any, *, ax: Any = None) -> Any:
    """The systematic errors that were fitted, with their 95 % intervals; a panel for each kind.

    Parameters
    ----------
    model : fitted estimator
    ax : Axes or array of Axes, optional
        One for each panel.

    Returns
    -------
    ndarray of Axes
    """
    panels = drawing.fitted_errors(Plotted(model).assessed("systematic errors", _USE_INTEGER))
    if not panels:
        raise ValueError(
            "This fit has no response, baseline, speed, clock or delay to plot. To fit one whatever the "
            'evidence, name it, as in systematic=["response"].'
        )
    axes = _grid(len(panels), 0.0) if ax is None else [_axes(each, (0, 0)) for each in np.ravel(ax)]
    if len(axes) < len(panels):
        raise ValueError(f"The errors need {len(panels)} panels, but `ax` has room for {len(axes)}.")
    for each, errors in zip(axes, panels, strict=False):
        drawing.draw_errors(each, errors)
    return np.array(axes[: len(panels)], dtype=object)


def plot_rivals(model: Any, *, experiment: int | str | None = None, ax: Axes | None = None) -> Axes:
    """The readings of one experiment, with the curves of the best network and its leading rivals.

    Parameters
    ----------
    model : fitted ICRNNRegressor or MechanismSelector
    experiment : int or str, optional
        A position from 0, or a name. By default the one in which the rivals differ most.
    ax : Axes, optional
    """
    plotted = Plotted(model)
    result = plotted.assessed("rivals", _USE_INTEGER)
    if not (rivals := drawing.leading_rivals(result)):
        raise ValueError("One stated mechanism has no rivals. Use ICRNNRegressor or MechanismSelector.")
    index = drawing.most_disputed(rivals) if experiment is None else plotted.runs([experiment], 1)[0]
    trace, columns = plotted.trace(index), np.flatnonzero(result.fit.problem.observed.any(axis=0)).tolist()
    key = drawing.key_for(plotted.table, [trace], columns)
    entries = drawing.rival_entries(rivals) + key.entries()
    drawing.draw_rivals(ax := _axes(ax, (5.0 + _legend_width(entries), 3.8)), rivals, index, trace, key)
    drawing.add_legend(ax, entries)
    return ax


def plot_arrhenius(model: Any, *, ax: Axes | None = None) -> Axes:
    """The fitted Arrhenius law of each reaction, with its 95 % band, over the temperatures of the runs."""
    result = Plotted(model).assessed(
        "Arrhenius plot", 'It has no activation energies. Use stoichiometry="integer".'
    )
    if not result.fit.problem.has_temperatures:
        raise ValueError(
            "There is no Arrhenius plot, as the runs are at one temperature or give none. Fit runs at two or "
            "more, with a `temperature` column."
        )
    ax = _axes(ax, (8.0 + 3.0 * ((len(result.network.k) - 1) // 12), 4.6))
    if entries := drawing.draw_arrhenius(ax, result):
        drawing.add_legend(ax, entries)
    return ax


def plot_loss(model: Any, *, ax: Axes | None = None) -> Axes:
    """The training loss of a real-valued network at each step, and that of ``X_val`` if it was given."""
    model = Plotted(model).model
    if not hasattr(model, "loss_curve_"):
        raise ValueError(
            "This model has no loss curve, as it comes from many separate fits and not from one training "
            'run. Only stoichiometry="real" and CRNNRegressor have one. To judge the fit, use plot_residuals.'
        )
    ax, step = _axes(ax, (5.5, 3.8)), "Epoch" if model.solver == "adamw" else "Step"
    drawing.draw_loss(ax, model.loss_curve_, model.validation_loss_curve_, step, model.loss)
    return ax


def plot_scores(search: Any, *, metric: str = "score", ax: Axes | None = None) -> Axes:
    """The cross-validated score against the number of reactions.

    Parameters
    ----------
    search : fitted GridSearchCV or RandomizedSearchCV
        Over ``n_reactions``. If other options vary too, the best at each number is shown.
    metric : str, default="score"
        With several scorers, the name of the one to show.
    ax : Axes, optional
    """
    if not hasattr(search, "cv"):
        raise TypeError(f"`search` is a {type(search).__name__}. Give a GridSearchCV over `n_reactions`.")
    check_is_fitted(search, "cv_results_")
    sizes, scores = drawing.fold_scores(search.cv_results_, metric)
    ax, name = _axes(ax, (5.5, 3.8)), "R²" if search.scoring is None else metric
    drawing.draw_scores(ax, sizes, scores, getattr(search, "best_index_", None), name)
    return ax
