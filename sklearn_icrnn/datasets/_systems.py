"""Benchmark systems from the iCRNN paper and from Ji and Deng (2021)."""

import numpy as np

from .._typing import Floats
from ..network import GAS_CONSTANT, ReactionNetwork
from ._dataset import Dataset, Design, Seed, log_uniform, with_shared_doc
from ._trajectories import natural_span

_JOULES_PER_KCAL = 4184.0


@with_shared_doc
def make_m1(
    *,
    noise: float = 0.0,
    noise_type: str = "proportional",
    n_points: int = 100,
    n_train: int = 24,
    n_validation: int = 8,
    random_state: Seed = None,
) -> Dataset:
    """The paper's catalytic cycle, ``A + cat <=> catA; catA <=> P + cat``.

    Forward constants are log-uniform in (0.1, 100) and backward ones in (0.1, 1). The catalyst starts in
    (0.1, 0.25). Three runs in four start from A = 1, the rest from A in (0.4, 0.8) and P = 1 - A. Runs end
    when the curve from the mean start has covered 90 % of its path.

    Parameters
    ----------
    {shared}
    """
    design = Design(noise, noise_type, n_points, n_train, n_validation, random_state)
    network, span = _draw_m1(design)
    return design.measure(network, design.draw(_m1_starts), design.grid(span))


@with_shared_doc
def make_m20(
    *,
    noise: float = 0.0,
    noise_type: str = "proportional",
    n_points: int = 100,
    n_train: int = 24,
    n_validation: int = 8,
    random_state: Seed = None,
) -> Dataset:
    """The cycle of `make_m1` with loss of catalyst, ``cat -> catI; catA -> catAI``.

    The cycle, starts and time span are those of `make_m1` with the same seed. The two further constants are
    log-uniform in (0.2, 1), divided by that span.

    Parameters
    ----------
    {shared}
    """
    design = Design(noise, noise_type, n_points, n_train, n_validation, random_state)
    cycle, span = _draw_m1(design)
    k = np.append(cycle.k, log_uniform(design.constants, 0.2, 1, 2) / span)
    network = ReactionNetwork.from_string([*cycle.equations, "cat -> catI", "catA -> catAI"], k)
    return design.measure(network, _then_zeros(design.draw(_m1_starts), network), design.grid(span))


@with_shared_doc
def make_em(
    *,
    noise: float = 0.0,
    noise_type: str = "proportional",
    n_points: int = 100,
    n_train: int = 20,
    n_validation: int = 10,
    random_state: Seed = None,
) -> Dataset:
    """The paper's network ``2 A -> B; A -> C; C -> D; B + D -> E``.

    Constants are log-uniform in (0.1, 10). A and B start in (0.2, 1.2). Runs end when the curve from the
    mean start has covered 90 % of its path.

    Parameters
    ----------
    {shared}
    """
    design = Design(noise, noise_type, n_points, n_train, n_validation, random_state)
    k = log_uniform(design.constants, 0.1, 10, 4)
    network = ReactionNetwork.from_string("2 A -> B; A -> C; C -> D; B + D -> E", k)
    starts = _then_zeros(design.draw(lambda stream, n: stream.uniform(0.2, 1.2, (n, 2))), network)
    span = natural_span(network, np.array([0.7, 0.7, 0, 0, 0]))
    return design.measure(network, starts, design.grid(span))


@with_shared_doc
def make_predator_prey(
    *,
    noise: float = 0.0,
    noise_type: str = "proportional",
    n_points: int = 100,
    n_train: int = 4,
    n_validation: int = 2,
    random_state: Seed = None,
) -> Dataset:
    """The Lotka-Volterra oscillator, ``X -> 2 X; X + Y -> 2 Y; Y -> 0``.

    Constants are log-uniform in (0.5, 2), starts are in (0.4, 2), and runs end at time 12.

    Parameters
    ----------
    {shared}
    """
    design = Design(noise, noise_type, n_points, n_train, n_validation, random_state)
    k = log_uniform(design.constants, 0.5, 2, 3)
    network = ReactionNetwork.from_string("X -> 2 X; X + Y -> 2 Y; Y -> 0", k)
    starts = design.draw(lambda stream, n: stream.uniform(0.4, 2, (n, 2)))
    return design.measure(network, starts, design.grid(12))


@with_shared_doc
def make_mapk(
    *,
    noise: float = 0.0,
    noise_type: str = "proportional",
    n_points: int = 100,
    n_train: int = 70,
    n_validation: int = 30,
    random_state: Seed = None,
) -> Dataset:
    """A kinase cascade of nine species and eight reactions, after Ji and Deng (2021).

    S activates K3, which activates K2, then K1, then TF; each active form (``K3a`` and so on) relaxes. All
    constants are 1, starts are log-uniform in (0.001, 1), and runs end at time 10.

    Parameters
    ----------
    {shared}
    """
    design = Design(noise, noise_type, n_points, n_train, n_validation, random_state)
    network = ReactionNetwork.from_string(
        "S + K3 -> S + K3a; K3a + K2 -> K3a + K2a; K2a + K1 -> K2a + K1a; K1a + TF -> K1a + TFa;"
        "K3a -> K3; K2a -> K2; K1a -> K1; TFa -> TF"
    )
    starts = design.draw(lambda stream, n: 10 ** stream.uniform(-3, 0, (n, 9)))
    return design.measure(network, starts, design.grid(10))


@with_shared_doc
def make_biodiesel(
    *,
    noise: float = 0.0,
    noise_type: str = "proportional",
    n_points: int = 50,
    n_train: int = 20,
    n_validation: int = 10,
    random_state: Seed = None,
) -> Dataset:
    """Three transesterifications with Arrhenius constants, after Ji and Deng (2021).

    ``TG + ROH -> DG + ester; DG + ROH -> MG + ester; MG + ROH -> GL + ester``. TG and ROH start in
    (0.2, 2.2), and runs end at time 50. Each table has a `temperature` column, between 323 and 343 K; the
    network's constants are those at 333 K.

    Parameters
    ----------
    {shared}
    """
    design = Design(noise, noise_type, n_points, n_train, n_validation, random_state)
    reference = 333.0
    energy = np.array([14.54, 14.42, 6.47]) * _JOULES_PER_KCAL
    k = np.exp(np.array([18.60, 19.13, 7.93]) - energy / (GAS_CONSTANT * reference))
    steps = ReactionNetwork.from_string(
        "TG + ROH -> DG + ester; DG + ROH -> MG + ester; MG + ROH -> GL + ester"
    )
    network = ReactionNetwork(
        steps.species, steps.Q_delta, steps.Q_re, k, activation_energy=energy, reference_temperature=reference
    )
    conditions = design.draw(lambda stream, n: stream.uniform([0.2, 0.2, 323], [2.2, 2.2, 343], (n, 3)))
    temperatures = conditions[:, 2]
    speeds = np.exp(np.outer(1 / reference - 1 / temperatures, energy / GAS_CONSTANT))
    dataset = design.measure(network, _then_zeros(conditions[:, :2], network), design.grid(50), speeds)
    for table, temperature in zip(dataset.train + dataset.validation, temperatures, strict=True):
        table["temperature"] = temperature
    return dataset


@with_shared_doc
def make_robertson(
    *,
    noise: float = 1e-4,
    noise_type: str = "proportional",
    n_points: int = 41,
    n_train: int = 20,
    n_validation: int = 5,
    random_state: Seed = None,
) -> Dataset:
    """Robertson's stiff system, ``A -> B; 2 B -> B + C; B + C -> A + C``, after Ji and Deng (2021).

    The constants are 0.04, 3e7 and 1e4. A and C start in (0.5, 1.5). Rows are at time 0 and then log-spaced
    from 1 to 1e5.

    Parameters
    ----------
    {shared}
    """
    design = Design(noise, noise_type, n_points, n_train, n_validation, random_state)
    network = ReactionNetwork.from_string("A -> B; 2 B -> B + C; B + C -> A + C", [0.04, 3e7, 1e4])
    starts = design.draw(lambda stream, n: stream.uniform(0.5, 1.5, (n, 3)) * [1, 0, 1])
    return design.measure(network, starts, np.append(0.0, np.geomspace(1, 1e5, n_points - 1)))


def _draw_m1(design: Design) -> tuple[ReactionNetwork, float]:
    k = np.empty(4)
    k[::2] = log_uniform(design.constants, 0.1, 100, 2)
    k[1::2] = log_uniform(design.constants, 0.1, 1, 2)
    network = ReactionNetwork.from_string("A + cat <=> catA; catA <=> P + cat", k)
    return network, natural_span(network, np.array([0.9, 0.175, 0, 0.1]))


def _m1_starts(stream: np.random.Generator, n_runs: int) -> Floats:
    catalyst, substrate = stream.uniform([0.1, 0.4], [0.25, 0.8], (n_runs, 2)).T
    # Every fourth run holds product, so that unshuffled folds each get their share.
    substrate = np.where(np.arange(n_runs) % 4 == 3, substrate, 1.0)
    return np.column_stack([substrate, catalyst, np.zeros(n_runs), 1 - substrate])


def _then_zeros(starts: Floats, network: ReactionNetwork) -> Floats:
    return np.pad(starts, [(0, 0), (0, len(network.species) - starts.shape[1])])
