"""The compiled numerics: rate tables, Rodas4, whitening and Levenberg-Marquardt. It knows no chemistry."""

from ._blocks import minimise_by_blocks
from ._elimination import marginalise
from ._evaluation import NO_PARAMETER, Binding, Buffers, Point, Readings
from ._first_call import solver_compiling
from ._lanes import whole_lanes
from ._levenberg_marquardt import (
    ABANDONED,
    CENTRE,
    CONVERGED,
    EXHAUSTED,
    FAILED,
    LOWER,
    PRECISION,
    UPPER,
    Bounds,
    Scratch,
    StoppingRule,
    fresh_descent,
)
from ._rosenbrock import Accuracy
from ._system import MAX_FACTORS, System, build_system, workspace
from ._whitening import Normal, Whitening, normal_equations, whitened

__all__ = [
    "ABANDONED",
    "CENTRE",
    "CONVERGED",
    "EXHAUSTED",
    "FAILED",
    "LOWER",
    "MAX_FACTORS",
    "NO_PARAMETER",
    "PRECISION",
    "UPPER",
    "Accuracy",
    "Binding",
    "Bounds",
    "Buffers",
    "Normal",
    "Point",
    "Readings",
    "Scratch",
    "StoppingRule",
    "System",
    "Whitening",
    "build_system",
    "fresh_descent",
    "marginalise",
    "minimise_by_blocks",
    "normal_equations",
    "solver_compiling",
    "whitened",
    "whole_lanes",
    "workspace",
]
