"""A catalysed A + B -> P, run as for reaction progress kinetic analysis, in mM over minutes."""

import numpy as np

from .._schemes import Scheme
from .._simulating import as_table, integrate, log_uniform, time_to_convert
from ._study import Study, with_noise, wobble

# Rates for each unit of catalyst, in terms of concentrations relative to the standard run's A.
_LAWS = {
    "A × B": lambda A, B, P: A * B,
    "A": lambda A, B, P: A,
    "A × B^0.5": lambda A, B, P: A * B**0.5,
    "A / B": lambda A, B, P: A / B,
    "A × B / (0.3 + A)": lambda A, B, P: A * B / (0.3 + A),
    "A × B / (1 + 2 P)": lambda A, B, P: A * B / (1 + 2 * P),
}
# A, B and the catalyst: the standard run, different excesses, another loading, and two of the same excess.
_DESIGN = np.array([[1, 1.6, 1], [1, 2.6, 1], [1, 1.6, 2], [0.6, 1.6, 1], [0.5, 1.1, 1], [1.4, 2, 0.6]])


def catalysis(random: np.random.Generator, derived: bool = False, changing: bool = False) -> Study:
    """If ``derived``, only A is read, and densely. If ``changing``, the catalyst decays or must activate."""
    text = str(random.choice(list(_LAWS)))
    law, change = _LAWS[text], np.array([-1.0, -1.0, 1.0])
    span = time_to_convert(lambda x: change * law(*x), [*_DESIGN[0, :2], 0], 0.9)
    decay, activation = 0.0, 0.0
    if changing and random.random() < 0.5:
        decay = random.uniform(0.7, 2) / span
    elif changing:
        activation = random.uniform(4, 10) / span

    def slope(x: np.ndarray) -> np.ndarray:
        active, dormant = x[3:]
        woken = activation * dormant
        return np.array([*(change * active * law(*x[:3])), woken - decay * active, -woken])

    millimolar, minutes = float(log_uniform(random, 20, 500)), float(log_uniform(random, 20, 300)) / span
    loading = millimolar * random.choice([0.01, 0.02, 0.05])
    points = random.integers(20, 60) if derived else random.integers(8, 21)
    speed_error, smooth = random.choice([0.03, 0.1]), random.uniform(0.01, 0.02)
    only_first_row = random.random() < 0.3
    times, runs = [], []
    for A, B, cat in _DESIGN[: random.integers(3, 7)]:
        time = np.linspace(0, span / cat**0.5, points)
        x0 = [A, B, 0, 0, cat] if activation else [A, B, 0, cat, 0]
        curve = integrate(slope, x0, time * np.exp(random.normal(0, speed_error)))[:, :3]
        if derived:
            read = with_noise(random, curve[:, 0] + wobble(random, time, smooth * A), 0, 0.003)
            read[0] = A
            values = curve[0] + np.outer(A - read, change)
        else:
            drift = np.column_stack([wobble(random, time, smooth) for _ in change])
            values = with_noise(random, curve * (1 + drift), 0.015, 0.003)
        catalyst = np.where(only_first_row & (time > 0), np.nan, cat * loading)
        times.append((time * minutes).round(2))
        runs.append(np.column_stack([values * millimolar, catalyst]).round(3))

    remarks = [f"{len(runs)} runs of {points}", f"speed ±{speed_error}"]
    remarks += ["decay"] * bool(decay) + ["activation"] * bool(activation)
    return Study(
        as_table(["A", "B", "P", "cat"], times, runs),
        Scheme("A + B -> P", ignore=["cat"]),
        {"reactants": ["A", "B"], "products": ["P"], "catalysts": ["cat"]},
        f"A + B -> P at cat × {text} ({', '.join(remarks)})",
    )
