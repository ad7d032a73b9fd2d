"""The solver takes as long to compile as everything else together, so another core does that."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._compile import compiling_aside
from ._evaluation import Binding, Buffers, Point, Readings
from ._levenberg_marquardt import Bounds, Scratch, StoppingRule, fresh_descent, minimise
from ._rosenbrock import Accuracy
from ._system import build_system, workspace
from ._whitening import Normal, Whitening


def minimise_nothing() -> None:
    """A call with no runs, and with arguments of the types that every call has."""
    vector, matrix, cube = np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0, 0))
    rows, table = np.zeros(1, dtype=np.int64), np.zeros((0, 0), dtype=np.int64)
    system, point = (
        build_system(1, lambda _: 0, []),
        Point(vector, matrix, matrix, matrix, Normal(matrix, cube)),
    )
    minimise(
        system,
        Binding(matrix, table, vector, matrix, table, table, 0, 0, 0),
        Readings(rows, vector, matrix, matrix, matrix),
        Whitening(matrix, cube, matrix),
        Accuracy(vector, 1.0, 1),
        Bounds(matrix, cube, 0),
        StoppingRule(1, 0.0),
        (point, point),
        workspace(system, 0, 0),
        Buffers(matrix, matrix, matrix),
        Scratch(cube, cube, matrix, fresh_descent()),
    )


@contextmanager
def solver_compiling() -> Iterator[None]:
    """For work that will need the solver, but has other things to import or compile first."""
    with compiling_aside(minimise, minimise_nothing):
        yield
