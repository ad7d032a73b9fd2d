"""The paper's bound on the error of the weights, and its three causes of ill-conditioning."""

import itertools
from dataclasses import dataclass

import numpy as np
from autograd import hessian
from scipy.linalg import qr, svdvals

from .._typing import Floats
from ..collocation import SplineIntegral
from ..data import Experiments
from ..network import ReactionNetwork
from ._batch import Batch
from ._integral_pass import IntegralPass
from ._model import derivatives, loss
from ._parameters import from_network

# Fitted weights are never exact: differences of less than this are taken for none.
_SLACK = 0.1
_MAX_PARAMETERS = 1_000


@dataclass(frozen=True, eq=False)
class ErrorAnalysis:
    """The paper's error analysis, in units in which the largest reading and the longest run are 1.

    Attributes
    ----------
    F_singular_values, H_singular_values : ndarray
        Of the residuals' Jacobian and of the mean squared error's Hessian, largest first.
    conditioning : float
        The largest singular value of F over the smallest of H; infinite if H is singular.
    data_error : float
        The bound's other factor, from the noise and the error of the quadrature.
    conservation, reversibility, shared_reactants : list of str
        Each case found of the three causes of ill-conditioning.
    """

    F_singular_values: Floats
    H_singular_values: Floats
    conditioning: float
    data_error: float
    conservation: list[str]
    reversibility: list[str]
    shared_reactants: list[str]

    @property
    def bound(self) -> float:
        """The first-order bound on the distance between the fitted and the true weights."""
        return self.conditioning * self.data_error if np.isfinite(self.conditioning) else np.inf

    def __str__(self) -> str:
        F, H = self.F_singular_values, self.H_singular_values
        lines = [
            f"Singular values of F: {F[0]:.3g} to {F[-1]:.3g}; of H: {H[0]:.3g} to {H[-1]:.3g}",
            f"Bound on the error of the weights: {self.bound:.3g} "
            f"(conditioning {self.conditioning:.3g} × data error {self.data_error:.3g})",
        ]
        for title, cases in (
            ("Conservation", self.conservation),
            ("Reversibility", self.reversibility),
            ("Shared reactants", self.shared_reactants),
        ):
            lines += [f"{title}:" + ("" if cases else " none"), *(f"  {case}" for case in cases)]
        return "\n".join(lines)


def analyse(
    network: ReactionNetwork, experiments: Experiments, tied: bool, noise: float | None
) -> ErrorAnalysis:
    """Evaluate the analysis at ``network``, with tied weights if asked for and if the network allows."""
    batch = Batch(experiments)
    theta = from_network(
        network, batch, tied and np.array_equal(network.Q_re, np.maximum(-network.Q_delta, 0))
    )
    if not 0 < theta.size <= _MAX_PARAMETERS:
        raise ValueError(
            f"The network has {theta.size} weights; the analysis needs 1 to {_MAX_PARAMETERS:,}."
        )
    forward, n_values = IntegralPass(batch), np.count_nonzero(batch.weights)
    # The triangular factor has the singular values of F, without its length.
    triangle = np.zeros((theta.size, theta.size))
    for species, weights in enumerate(batch.weights):
        rows = forward.jacobian(theta, species) * np.sqrt(n_values * weights)[:, None]
        triangle = qr(np.vstack([triangle, rows]), mode="r")[0][: theta.size]
    F = svdvals(triangle)
    H = svdvals(hessian(loss)(theta, batch, "mse").reshape(theta.size, -1))
    conditioning = F[0] / H[-1] if H[-1] > H[0] * theta.size * np.finfo(float).eps else np.inf

    residuals = np.abs(forward.residuals(theta))[batch.weights > 0]
    epsilon = residuals.max() if noise is None else noise / batch.scales.concentration
    n_intervals = max(map(len, batch.grids)) - 1
    data_error = (
        2 / np.sqrt(n_values) * (_quadrature_error(theta, batch) + epsilon * (1 + np.sqrt(n_intervals)))
    )
    causes = _conservation(network), _reversibility(network), _shared_reactants(network)
    return ErrorAnalysis(F, H, float(conditioning), float(data_error), *causes)


def _quadrature_error(theta: Floats, batch: Batch) -> float:
    """The paper's κ/n⁴ by Richardson's estimate: with every other point, the error is 16 times as large."""
    slopes = derivatives(theta, batch.values.T).T
    kept = np.concatenate([np.arange(a, b, 2) for a, b in itertools.pairwise(batch.bounds)])
    coarse = SplineIntegral([grid[::2] for grid in batch.grids], guarded=True)
    return float(np.abs(coarse(slopes[:, kept]) - batch.integral(slopes)[:, kept]).max() / 15)


def _conservation(network: ReactionNetwork) -> list[str]:
    laws = network.conservation_laws() if _is_whole(network.Q_delta, 0) else _near_laws(network.Q_delta)
    return [f"{_weighted_sum(law, network.species)} is constant" for law in laws]


def _near_laws(Q_delta: Floats) -> Floats:
    """Sums that hardly change, each with one species that is in no other."""
    left, values, _ = np.linalg.svd(Q_delta / np.maximum(np.linalg.norm(Q_delta, axis=0), 1e-300))
    basis = left[:, int((values > _SLACK).sum()) :].T
    if len(basis) == 0:
        return basis
    pivots = np.sort(qr(basis, pivoting=True)[2][: len(basis)])
    return np.linalg.solve(basis[:, pivots], basis)


def _reversibility(network: ReactionNetwork) -> list[str]:
    reactants, products = network.Q_re.T > _SLACK, (network.Q_re + network.Q_delta).T > _SLACK / 10
    consumed, changed = network.Q_delta.T < -_SLACK, network.Q_delta.T > _SLACK / 10

    def undoes(one: int, other: int) -> bool:
        remade = (products[one] >= reactants[other]).all() and (changed[one] >= consumed[other]).all()
        return bool(consumed[other].any() and remade)

    return [
        f"reactions {first + 1} and {second + 1} run both ways between "
        f"{_reactants(network, first)} and {_reactants(network, second)}"
        for first, second in itertools.combinations(range(len(network.k)), 2)
        if undoes(first, second) and undoes(second, first)
    ]


def _shared_reactants(network: ReactionNetwork) -> list[str]:
    orders, changes = network.Q_re.T, network.Q_delta.T
    shared = [
        f"reactions {first + 1} and {second + 1} both start from {_reactants(network, first)}"
        for first, second in itertools.combinations(range(len(orders)), 2)
        if np.abs(orders[first] - orders[second]).max() <= _SLACK
    ]
    return shared + [
        f"reaction {index + 1} has fractional products: "
        f"it may be several reactions of {_reactants(network, index)}"
        for index in range(len(orders))
        if _is_whole(orders[index], _SLACK) and not _is_whole(changes[index], _SLACK)
    ]


def _is_whole(values: Floats, slack: float) -> bool:
    return bool((np.abs(values - values.round()) <= slack).all())


def _reactants(network: ReactionNetwork, reaction: int) -> str:
    return _weighted_sum(network.Q_re[:, reaction], network.species)


def _weighted_sum(weights: Floats, species: tuple[str, ...]) -> str:
    terms = []
    for weight, name in zip(weights.round(2), species, strict=True):
        if abs(weight) >= _SLACK / 2:
            terms.append(
                ("- " if weight < 0 else "+ ") + ("" if abs(weight) == 1 else f"{abs(weight):g} ") + name
            )
    return " ".join(terms).removeprefix("+ ") or "nothing"
