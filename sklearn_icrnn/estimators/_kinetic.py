"""The estimators that fit the parameters of a stated model."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..inference import Result
from ..likelihood import (
    USUAL_CALIBRATION,
    Calibration,
    Initial,
    fit_constants,
    name_columns,
    pose,
    readings_for,
)
from ..network import Stated, read_model
from ..saving import refit_options
from ._likelihood import LikelihoodRegressor
from ._options import as_seed


class KineticRegressor(LikelihoodRegressor):
    """Fit stated reactions, under any rate laws, with no starting guess.

    Parameters
    ----------
    reactions : str or list of str
        Such as ``"2 A + B -> C; C <=> D; S -> P  rate = Vmax * S / (Km + S)"``. A reaction with no `rate`
        follows mass action. A species with no column is unmeasured, and any other name is a parameter. An
        array has one column per species, in the order in which they are first written; or call them x0, x1
        and so on. The path of a saved fit gives its reactions, and its options in place of the defaults.
    initial : "fit", "exact" or mapping, default="fit"
        "fit" estimates each run's start, but an exact zero stays zero. "exact" takes the first row as it is.
        A mapping of species to a number or "fit" states values at time 0. An unmeasured species starts at 0,
        unless the reactions need it and cannot make it: then one start is fitted for all runs.
    noise : {"auto", "constant", "proportional", "two-component"}, default="auto"
        "constant" is ordinary least squares. "auto" chooses among the three, with one scale or one per
        species.
    robust : bool, default=False
        Whether to give next to no weight to lone readings far from the curve. They are listed in
        ``outliers_``.
    systematic : "auto", "none" or list, default="auto"
        Errors of the bench to fit, from "response", "baseline", "speed", "clock", "delay" and "dilution".
        With "auto" the data choose among them; if `noise` is stated, it means none.
    calibration : float, "exact", "unknown" or mapping by column, default=0.15
        The relative standard deviation expected of a response factor that is off. "unknown" is for areas
        and absorbances.
    signals : mapping of column to formula, optional
        What a column measures, such as ``{"total": "L + LR"}``.
    fixed : mapping of parameter to float, optional
        Values to hold. ``k1``, ``k2``, ... and ``Ea1``, ``Ea2``, ... count the reactions.
    vary : mapping of parameter to str, optional
        "run", or a column of labels. The parameter then differs by it, around a common value.
    arrhenius : "auto" or list, default="auto"
        Parameters that follow Arrhenius' law, besides the rate and equilibrium constants.
    random_state : int, generator or None, default=0
        For the starts of the solver.

    Attributes
    ----------
    network_ : ReactionNetwork
    species_ : list of str
        The columns, then the unmeasured species.
    parameters_ : DataFrame
        Everything fitted or held, by name, with ``value``, ``lower``, ``upper``, ``unit`` and ``fixed``.
    systematic_ : list of str
        The errors of the bench that the fit uses.
    rate_laws_ : list of str
    Q_delta_, Q_re_ : ndarray of shape (species, reactions)
        The net changes, and the orders of each rate's numerator.
    k_ : ndarray of shape (reactions,)
        Each rate's leading constant, in the order written, forward before backward.
    x0_ : ndarray of shape (experiments, species)
    activation_energy_ : ndarray of shape (reactions,)
        In J/mol, if the runs are at several temperatures; ``k_`` is then at ``reference_temperature_``.
    k_stderr_ : ndarray of shape (reactions,)
    k_interval_ : ndarray of shape (reactions, 2)
        95 %, given the reactions; an end at 0 or infinity is no bound. ``x0_`` and ``activation_energy_``
        have the same pair, such as ``x0_stderr_``.
    correlation_ : DataFrame
    combinations_ : list
        What the data determine where single constants are open, such as a ratio.
    noise_ : NoiseModel
    outliers_ : DataFrame
    notes_ : list of str
        What was skipped or assumed in reading the data and the model.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sklearn_icrnn import KineticRegressor
    >>> time = np.linspace(0, 4, 9)
    >>> table = pd.DataFrame({"time": time, "A": (1 + 0.15 * time) ** -2})
    >>> model = KineticRegressor("A -> B  rate = k * A^n").fit(table)
    >>> model.parameters_["value"][["k", "n"]].round(3).tolist()
    [0.3, 1.5]
    """

    def __init__(
        self,
        reactions: str | Iterable[str],
        initial: Initial = "fit",
        noise: str = "auto",
        *,
        robust: bool = False,
        systematic: str | Iterable[str] = "auto",
        calibration: Calibration = USUAL_CALIBRATION,
        signals: Mapping[str, str] | None = None,
        fixed: Mapping[str, float] | None = None,
        vary: Mapping[str, str] | None = None,
        arrhenius: str | Iterable[str] = "auto",
        random_state: Any = 0,
    ) -> None:
        self.reactions = reactions
        self.initial = initial
        self.noise = noise
        self.robust = robust
        self.systematic = systematic
        self.calibration = calibration
        self.signals = signals
        self.fixed = fixed
        self.vary = vary
        self.arrhenius = arrhenius
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None, *, times: Any = None) -> Self:
        """Fit the constants.

        Parameters
        ----------
        X : list of trajectories, 3-D array or DataFrame
            One sample is one experiment, of shape (time points, species). NaN is "not measured".
        y, times : vector or list of vectors, optional
            The times, by position or by name. DataFrames with a ``time`` column need neither.
        """
        asked, rng = self._as_saved(), np.random.default_rng(as_seed(self.random_state))
        options, labels = asked._options(), asked.vary.values() if isinstance(asked.vary, Mapping) else ()
        experiments, grid = self._read_training(X, y, times, [x for x in labels if isinstance(x, str)])
        stated = asked._stated(experiments.species)
        if not stated.model.signals:
            columns, experiments = experiments.species, name_columns(experiments, stated.model.species)
            stated = stated if experiments.species == columns else asked._stated(experiments.species)
        experiments = readings_for(experiments, stated.model.species, stated.model.signals)
        # The data say where measured species start; a model file can say it of the others.
        unmeasured = {name: x for name, x in stated.initial.items() if name not in experiments.species}
        if unmeasured and (isinstance(options.initial, Mapping) or options.initial == "fit"):
            given = options.initial if isinstance(options.initial, Mapping) else {}
            options = replace(options, initial={**unmeasured, **given})
        problem, model = pose(experiments, stated.model, options)
        if stated.warnings and self._warns:
            warnings.warn(" ".join(stated.warnings), UserWarning, stacklevel=2)
        fit, others = fit_constants(problem, model, rng)
        self._store_result(Result(fit, others=tuple(others), remarks=(*stated.notes, *stated.warnings)), grid)
        return self

    def _as_saved(self) -> Self:
        """If `reactions` names a saved fit, a copy with that fit's options in place of the defaults."""
        path = self.reactions
        if not (isinstance(path, str | os.PathLike) and re.fullmatch(r"(?i)[^\n<>]*\.json", os.fspath(path))):
            return self
        defaults = KineticRegressor("").get_params()
        unset = {name for name, value in self.get_params().items() if repr(value) == repr(defaults.get(name))}
        return copy(self).set_params(**{name: x for name, x in refit_options(path).items() if name in unset})

    def _stated(self, columns: tuple[str, ...]) -> Stated:
        options = {name: getattr(self, name) for name in ("signals", "fixed", "vary", "arrhenius")}
        return read_model(self.reactions, columns, **options)


class MassActionRegressor(KineticRegressor):
    """Fit the rate constants of stated reactions, with no starting guess.

    It is `KineticRegressor` for reactions written with no rate law, such as ``"2 A + B -> C; C <=> D"``, and
    has the same parameters and attributes.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sklearn_icrnn import MassActionRegressor
    >>> time = np.linspace(0, 4, 9)
    >>> table = pd.DataFrame({"time": time, "A": 1 / (1 + 0.6 * time)})
    >>> MassActionRegressor("2 A -> B").fit(table).k_.round(3).tolist()
    [0.3]
    """
