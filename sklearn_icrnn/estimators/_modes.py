"""The two ways in which `ICRNNRegressor` learns a network. Each reads its options and stores its result."""

import warnings
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .._typing import Floats
from ..data import Experiments
from ..inference import Result
from ..likelihood import Options
from ..search import MAX_HIDDEN, Knowledge, discover
from ._options import as_seed, check_choice, check_count
from ._progress import staged_progress
from ._real import fit_real

# So many unmeasured species are allowed by n_hidden="auto".
_AUTO_HIDDEN = 3


@dataclass(frozen=True)
class _Integer:
    """The search for a chemical mechanism."""

    model: Any

    def fit(self, experiments: Experiments, grid: Floats | None, X_val: Any, times_val: Any) -> None:
        model = self.model
        self._check_unused(X_val)
        n_reactions = check_count("n_reactions", model.n_reactions, "auto")
        n_hidden = check_count("n_hidden", model.n_hidden, "auto", minimum=0)
        if n_hidden is not None and n_hidden > MAX_HIDDEN:
            raise ValueError(f"`n_hidden` is {n_hidden}, but the limit is {MAX_HIDDEN}.")
        most_hidden = _AUTO_HIDDEN if n_hidden is None else n_hidden or None
        options, rng = model._options(), np.random.default_rng(as_seed(model.random_state))
        knowledge = Knowledge(**{each.name: getattr(model, each.name) for each in fields(Knowledge)})
        with staged_progress("Searching", model.verbose) as show:
            found = discover(
                experiments, options, knowledge, n_reactions, most_hidden, rng, model.n_jobs, show
            )
        result = Result(
            found.fit, found.candidates, found.hidden, bool(most_hidden or found.hidden), found.hints
        )
        model._store_result(result, grid, stacklevel=4)

    def _check_unused(self, X_val: Any) -> None:
        model = self.model
        if X_val is not None:
            raise ValueError(
                '`X_val` applies only to stoichiometry="real". Use `score` on held-out experiments.'
            )
        check_choice("solver", model.solver, ["lm", "adamw"])
        check_choice("loss", model.loss, ["mse", "mae"])
        if (model.solver, model.loss, model.tied) != ("lm", "mse", True):
            warnings.warn(
                '`solver`, `loss` and `tied` apply only to stoichiometry="real", and are ignored. Against '
                "outliers, use robust=True.",
                stacklevel=4,
            )


@dataclass(frozen=True)
class _Real:
    """The paper's real-valued network."""

    model: Any

    def fit(self, experiments: Experiments, grid: Floats | None, X_val: Any, times_val: Any) -> None:
        defaults = {each.name: each.default for each in (*fields(Options), *fields(Knowledge))}
        for name, default in {**defaults, "n_hidden": 0}.items():
            if not np.array_equal(getattr(self.model, name), default):  # type: ignore[arg-type]
                raise ValueError(
                    f'`{name}` does not apply to stoichiometry="real". Leave it out, or use "integer".'
                )
        fit_real(self.model, experiments, grid, X_val, times_val, ode=False)


MODES: dict[str, type[_Integer | _Real]] = {"integer": _Integer, "real": _Real}
