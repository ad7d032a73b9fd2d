"""Least squares on a large problem, whose passes over the data are made a block of runs at a time."""

import numpy as np

from .._threads import side_by_side
from .._typing import Floats
from ._evaluation import Binding, Buffers, Point, Readings
from ._levenberg_marquardt import (
    CONVERGED,
    FAILED,
    ONLY_STEP,
    ONLY_SUM,
    WAITING,
    Bounds,
    Scratch,
    StoppingRule,
    fresh_descent,
    minimise,
)
from ._rosenbrock import Accuracy
from ._system import System, Workspace
from ._whitening import Normal, Whitening, run_blocks

# A pass is given up once its finished blocks are this far over the sum to beat: far more than rounding, so
# that the order in which they finish changes nothing.
_BEATEN = 1.001


def minimise_by_blocks(
    system: System,
    binding: Binding,
    readings: Readings,
    whitening: Whitening,
    accuracy: Accuracy,
    bounds: Bounds,
    rule: StoppingRule,
    points: tuple[Point, Point],
    work: Workspace,
    buffers: Buffers,
    scratch: Scratch,
) -> tuple[int, int, float, float]:
    """As `minimise`, which is all that a small problem needs."""
    whole = system, binding, readings, whitening, accuracy, bounds, rule, points, work, buffers, scratch
    blocks = run_blocks(len(points[0].own), readings.values.size * buffers.design.shape[1])
    if len(blocks) == 1:
        return minimise(*whole)
    summing = bool(len(buffers.gram))

    def evaluate(point: Point, ceiling: float) -> float:
        sums: list[float] = []

        def part(block: slice) -> Floats:
            normal = Normal(np.zeros_like(point.normal.shared), point.normal.own[block])
            if sum(sums) < _BEATEN * ceiling:
                ours = point._replace(own=point.own[block], normal=normal)
                design = np.empty_like(buffers.design) if summing else buffers.design
                _, _, squares, _ = minimise(
                    system,
                    binding._replace(covariates=binding.covariates[block], lanes=binding.lanes[block]),
                    readings._replace(first_row=readings.first_row[block.start : block.stop + 1]),
                    whitening,
                    accuracy,
                    bounds,
                    rule,
                    (ours, ours),
                    Workspace(*(each.copy() for each in work)),
                    Buffers(np.empty_like(buffers.jacobian), design, np.empty_like(buffers.gram)),
                    scratch._replace(descent=fresh_descent(ONLY_SUM, ceiling)),
                )
                sums.append(squares)
            return normal.shared

        point.normal.shared[:] = sum(side_by_side(part, blocks))
        return float(point.normal.shared[-1, -1]) if sum(sums) < _BEATEN * ceiling else np.inf

    if not summing:
        squares = evaluate(points[0], np.inf)
        return 0, (FAILED if squares == np.inf else CONVERGED), squares, 0.0
    scratch.descent[:] = fresh_descent(ONLY_STEP)
    at, status, squares, reduction = 0, WAITING, np.inf, 0.0
    while status == WAITING:
        points[at].normal.shared[-1, -1] = evaluate(points[at], squares)
        at, status, squares, reduction = minimise(*whole)
    return at, status, squares, reduction
