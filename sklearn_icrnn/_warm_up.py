"""Compiling ahead of the first fit, for a program that starts before its user has given it data."""

import numpy as np

from .data import as_experiments
from .likelihood import Options
from .search import Knowledge, discover


def compile_kernels() -> None:
    """Compile, or load, every kernel of the search and of stated fits, by fitting a small study."""
    rng, times = np.random.default_rng(0), np.linspace(0.0, 3.0, 120)
    runs = [start * np.column_stack([np.exp(-times), 1.0 - np.exp(-times)]) for start in (1.0, 2.0)]
    experiments = as_experiments([run + rng.normal(0.0, 0.01, run.shape) for run in runs], times)
    fit = discover(experiments, Options("fit"), Knowledge(), None, None, rng).candidates[0].fit
    # Clean data never call for the filter of a smooth misfit.
    _ = fit.weights.with_sizes({"smooth": 1.0}).whitening
