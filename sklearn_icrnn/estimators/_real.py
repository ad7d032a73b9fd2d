"""Fitting the paper's real-valued network, for the iCRNN and the CRNN alike."""

import warnings
from typing import Any

from sklearn.exceptions import ConvergenceWarning

from .._typing import Floats
from ..data import Experiments, unpack
from ._options import as_seed, check_choice, check_count, check_positive

# Levenberg-Marquardt has nearly always settled long before this.
_STEPS = 500
_PAPER_EPOCHS = 20_000
# On `solve_ivp`, the paper's number would take most of an hour.
_SOLVE_IVP_EPOCHS = 2_000


def fit_real(
    model: Any, experiments: Experiments, grid: Floats | None, X_val: Any, times_val: Any, *, ode: bool
) -> None:
    """Train with the options of ``model`` and set its fitted attributes."""
    from ..neural import Batch, Settings, train, transient_notes

    solver = check_choice("solver", model.solver, ["lm", "adamw"])
    compiled = ode and check_choice("integrator", model.integrator, ["solve_ivp", "compiled"]) == "compiled"
    if compiled and solver == "lm":
        raise ValueError(
            'integrator="compiled" trains only with AdamW, since Levenberg-Marquardt often starts from a '
            'stiff network. Set solver="adamw", or leave out `integrator`.'
        )
    usual = _STEPS if solver == "lm" else _SOLVE_IVP_EPOCHS if ode and not compiled else _PAPER_EPOCHS
    settings = Settings(
        n_reactions=check_count("n_reactions", model.n_reactions, "auto"),
        ode=ode,
        solver=solver,
        loss=check_choice("loss", model.loss, ["mse", "mae"]),
        tied=bool(check_choice("tied", model.tied, [True, False])),
        max_iter=check_count("max_iter", model.max_iter, None) or usual,
        tol=check_positive("tol", model.tol),
        n_init=check_count("n_init", model.n_init) or 1,
        learning_rate=check_positive("learning_rate", model.learning_rate),
        verbose=bool(model.verbose),
        compiled=compiled,
    )
    if X_val is None and times_val is not None:
        raise ValueError("`times_val` was given without `X_val`. Give the validation experiments too.")
    validation = (
        None if X_val is None else unpack(X_val, times_val, species=experiments.species, grid=grid)[0]
    )
    fit = train(experiments, validation, settings, as_seed(model.random_state))

    model._store_network(fit.network, experiments, grid)
    model.loss_ = float(fit.losses[-1])
    model.loss_curve_ = fit.losses
    model.validation_loss_curve_ = fit.validation_losses
    model.n_iter_ = len(fit.losses)
    if ode:
        model.n_failed_solves_ = fit.n_failed_solves
    else:
        model.notes_ += transient_notes(Batch(experiments))
    if not fit.converged:
        warnings.warn(
            f"The loss had not settled after max_iter={settings.max_iter} "
            + (
                "steps. Raise `max_iter` or `tol`."
                if solver == "lm"
                else 'epochs. Raise it, or use solver="lm".'
            ),
            ConvergenceWarning,
            # The iCRNN's `fit` comes here through its real-valued mode.
            stacklevel=3 if ode else 4,
        )
