"""Loss against step, and score against the number of reactions."""

import re
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._typing import Floats
from ._lettering import label
from ._marks import COLOURS, GREY, log_ticks, tidy

# Scores under the best by more than this many times its size, as when a network blows up, go off the scale.
_FAR_BELOW = 1e2


def draw_loss(ax: Axes, training: Floats, validation: Floats | None, step: str, loss: str) -> None:
    steps, marker = np.arange(1, len(training) + 1), "o" if len(training) < 30 else ""
    ax.plot(steps, training, color=COLOURS[0], marker=marker, markersize=3, label="training")
    if validation is not None:
        ax.plot(steps, validation, "--", color=COLOURS[1], marker=marker, markersize=3, label="validation")
        ax.legend(frameon=False, loc="upper right")
    if (training > 0).any():
        ax.set_yscale("log")
        log_ticks(ax.yaxis)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    label(ax, step, f"Loss ({loss.upper()})")
    tidy(ax)


def fold_scores(results: Mapping[str, Any], metric: str) -> tuple[Floats, Floats]:
    """Each candidate's number of reactions (NaN if it is left open), and its scores (candidates, folds)."""
    splits = [key for key in results if re.fullmatch(rf"split\d+_test_{re.escape(metric)}", key)]
    if not splits:
        known = [key.removeprefix("mean_test_") for key in results if key.startswith("mean_test_")]
        raise ValueError(f"The search has no score called {metric!r}. Give `metric` as one of {known}.")
    sizes = np.full(len(results["params"]), np.nan)
    for at, parameters in enumerate(results["params"]):
        for name, value in parameters.items():
            if name.rpartition("__")[2] == "n_reactions" and isinstance(value, Integral):
                sizes[at] = int(value)
    if np.isnan(sizes).all():
        raise ValueError("The search did not vary `n_reactions`. Put whole numbers for it in the grid.")
    return sizes, np.column_stack([results[key] for key in splits])


def draw_scores(ax: Axes, sizes: Floats, scores: Floats, chosen: int | None, name: str) -> None:
    """At each size, the candidate that was `chosen` or else the best, with its standard error."""
    means, n_folds = np.nan_to_num(scores.mean(axis=1), nan=-np.inf), scores.shape[1]
    counts = np.unique(sizes[~np.isnan(sizes)])
    groups = [np.flatnonzero(sizes == count) for count in counts]
    best = np.array(
        [chosen if chosen in group.tolist() else group[means[group].argmax()] for group in groups]
    )
    top = means[best].max()
    # An R² under -1 says nothing more than one of -1, but a loss may well span decades.
    floor = min(-1.0, top - 1.0) if name == "R²" else top - _FAR_BELOW * max(abs(top), abs(np.median(means)))
    shown = np.isfinite(means[best]) & (means[best] >= floor)
    folds = scores[best[shown]]
    errors = folds.std(axis=1, ddof=1) / np.sqrt(n_folds) if n_folds > 1 else None
    ax.plot(np.repeat(counts[shown], n_folds), folds.ravel(), ".", color=GREY, alpha=0.5, label="folds")
    text = "mean ± standard error"
    ax.errorbar(
        counts[shown], means[best[shown]], errors, color=COLOURS[0], marker="o", capsize=3, label=text
    )
    if not shown.all():
        foot, edge = np.full((~shown).sum(), 0.03), ax.get_xaxis_transform()
        ax.plot(counts[~shown], foot, "v", color=COLOURS[1], transform=edge, label="far lower, or failed")
    if (automatic := means[np.isnan(sizes)].max(initial=-np.inf)) > floor:
        ax.axhline(automatic, color=COLOURS[2], linestyle="--", label='"auto"')
    if chosen is not None and not np.isnan(sizes[chosen]):
        ax.plot(sizes[chosen], means[chosen], "o", color=COLOURS[1], ms=13, mfc="none", label="chosen")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlim(counts[0] - 0.4, counts[-1] + 0.4)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.legend(frameon=False, fontsize="small")
    label(ax, "Number of reactions, R", f"Cross-validated {name}")
    tidy(ax)
