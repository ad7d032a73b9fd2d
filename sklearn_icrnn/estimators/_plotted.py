"""A fitted estimator as the plots see it."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from ..data import Experiments
from ..inference import Band, Result, band
from ..report import drawing
from ._assessment import SAVED_ALONE
from ._base import NetworkRegressor


def _unwrapped(model: Any, X: Any) -> tuple[Any, Any]:
    """The regressor in a search or a pipeline, and `X` as it would reach it."""
    if hasattr(model, "best_estimator_"):
        return _unwrapped(model.best_estimator_, X)
    if isinstance(model, Pipeline):
        return _unwrapped(model[-1], X if X is None or len(model) == 1 else model[:-1].transform(X))
    if not isinstance(model, NetworkRegressor):
        raise TypeError(
            f"`model` is a {type(model).__name__}. Give a fitted regressor of this package, or a pipeline or "
            "refitted search that holds one."
        )
    check_is_fitted(model)
    return model, X


class Plotted:
    """A model with the experiments to show it against: `X`, or else those that it was fitted to."""

    def __init__(self, model: Any, X: Any = None, times: Any = None) -> None:
        if X is None and times is not None:
            raise ValueError("`times` was given without `X`. Give both, or neither for the fitted data.")
        self.model, self._X = _unwrapped(model, X)
        self._times, self.network = times, self.model.network_
        self.result: Result | None = getattr(self.model, "_result", None)
        self._own = self.result if X is None else None
        self.table = (
            drawing.Columns.of_fit(self.result.fit)
            if self.result
            else drawing.Columns.of_network(self.network)
        )

    def assessed(self, what: str, why: str) -> Result:
        if self.result is None:
            raise ValueError(
                f"A real-valued network has no {what}. {why}" if hasattr(self.model, "loss_") else SAVED_ALONE
            )
        return self.result

    @cached_property
    def experiments(self) -> Experiments:
        if self._own is not None:
            return self._own.fit.problem.experiments
        if self._X is None:
            raise ValueError(
                f"A {'real-valued' if hasattr(self.model, 'loss_') else 'saved'} network does not keep its "
                "data. Give them too, as `X`."
            )
        return self.model._read_new(self._X, self._times)[0]

    def columns(self, species: str | Iterable[str] | None) -> list[int]:
        known = self.table.names
        names = list(known if species is None else [species] if isinstance(species, str) else species)
        if not names or not set(names) <= set(known):
            raise ValueError(f"`species` is {names!r}. Choose one or more of {list(known)!r}.")
        return [known.index(name) for name in names]

    def runs(self, wanted: int | str | Iterable[int | str] | None, most: int) -> list[int]:
        names = [run.name for run in self.experiments]
        if wanted is None:
            return drawing.runs_to_show(self._own, most) if self._own else list(range(len(names)))[:most]
        chosen = []
        several: list[Any]
        several = list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
        for each in several or [wanted]:
            if isinstance(each, str) and each in names:
                chosen.append(names.index(each))
            elif isinstance(each, int | np.integer) and -len(names) <= each < len(names):
                chosen.append(int(each) % len(names))
            else:
                raise ValueError(
                    f"There is no experiment {each!r}. Give a position from 0 to {len(names) - 1}, or a name "
                    f"such as {names[0]!r}."
                )
        return chosen

    def trace(self, index: int) -> drawing.Trace:
        if self._own is not None:
            return drawing.fitted_trace(self._own, index)
        run = self.experiments.runs[index]
        start = self.model._start(run)
        fine = drawing.fine_grid(run, start.begins)
        if self.result is None:
            curve = self.model._trajectory(fine, start)
            curves = Band(fine.times, curve, curve, curve)
        else:
            curves = band(self.result.covariance, fine, start)
        return drawing.Trace(run, curves, np.zeros(run.values.shape, dtype=bool))

    def residuals(self) -> drawing.Residuals:
        if self._own is not None:
            return drawing.fitted_residuals(self._own)
        runs = self.experiments.runs
        curve = np.concatenate([self.model._trajectory(run, self.model._start(run)) for run in runs])
        errors = np.concatenate([run.values for run in runs]) - curve
        return drawing.Residuals(np.concatenate([run.times for run in runs]), curve, errors, False)
