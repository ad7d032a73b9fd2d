"""Every kind of model, written out by hand: curves against SciPy, and derivatives against autograd."""

from itertools import pairwise
from types import MappingProxyType, SimpleNamespace
from typing import NamedTuple

import autograd
import autograd.numpy as anp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.constants import R
from scipy.integrate import solve_ivp

NOTHING = MappingProxyType({})
TIME = np.array([0.0, 0.6, 0.6, 1.5, 3.0])
WARM = [{"temperature": 300.0}, {"temperature": 312.0}]
RAMP = [{"temperature": [300.0, 306, 310, 316, 303]}, {"temperature": 305.0}]
FED = [
    {"feed A": [4.0, 4, 1, 0, 0], "volume": [2.0, 2.3, 2.3, 3.2, 3.5]},
    {"feed A": 2.0, "volume": 1 + TIME / 9},
]
FLOWING = [{"feed A": 3.0, "feed B": 0.5, "volume": 2.0, "flow": [0.8, 0.3, 0.3, 1.1, 0]}]
DOSED = [{"dose A": [0.3, 0.8, 0, 0.4, 7.0]}, {"dose B": [0, 0, 0.5, 0, 0]}]


class Case(NamedTuple):
    """`field` and `signals` take the species and the parameters as attributes."""

    text: str
    field: object
    runs: tuple = ({},)
    errors: tuple = ()
    options: dict = NOTHING
    signals: dict = NOTHING
    values: dict = NOTHING


def step(rate):
    return lambda v: (lambda r: [-r, r])(rate(v))


def law(text, rate, *more, **options):
    return Case(f"A -> B rate = {text}", step(rate), *more, **options)


def pair(*more, **options):
    return Case("2 A <=> B", lambda v: (lambda r: [-2 * r, r])(v.k1 * v.A**2 - v.k2 * v.B), *more, **options)


def saturating(*more, **options):
    return law("V * A / (K + A)", lambda v: v.V * v.A / (v.K + v.A), *more, **options)


CASES = {
    "products": pair([{}, {}]),
    "third order": Case("2 A + B -> 3 B", lambda v: (lambda r: [-2 * r, 2 * r])(v.k1 * v.A**2 * v.B)),
    "fourth order": Case("4 A -> B", lambda v: (lambda r: [-4 * r, r])(v.k1 * v.A**4)),
    "source and sink": Case("0 -> A; A + B -> 0", lambda v: [v.k1 - v.k2 * v.A * v.B, -v.k2 * v.A * v.B]),
    "tied constants": Case("A <=> B K = Keq", step(lambda v: v.k1 * (v.A - v.B / v.Keq))),
    "net rate": Case("A <=> B rate = kf * A - kr * B^2", step(lambda v: v.kf * v.A - v.kr * v.B**2)),
    "products beside a formula": Case(
        "A -> B rate = V * A / (K + A); 2 B -> 2 A; 0 -> B",
        lambda v: (lambda r: [-r, r + v.k3])(v.V * v.A / (v.K + v.A) - 2 * v.k2 * v.B**2),
    ),
    "held": saturating(options={"fixed": {"K": 0.7}}),
    "fitted order": law("k * A^n / sqrt(B)", lambda v: v.k * v.A**v.n / anp.sqrt(v.B), values={"n": 1.4}),
    "negative order": law("k * A * B^-2", lambda v: v.k * v.A / v.B**2, values={"k": 0.2}),
    "Hill": law("V * A^n / (K^n + A^n)", lambda v: v.V * v.A**v.n / (v.K**v.n + v.A**v.n), values={"n": 2.3}),
    "functions": law(
        "k * exp(-c * B) * log(1 + A / K)", lambda v: v.k * anp.exp(-v.c * v.B) * anp.log(1 + v.A / v.K)
    ),
    "species in an exponent": law(
        "k * A * 2^(-B / K)", lambda v: v.k * v.A * anp.exp(-np.log(2) * v.B / v.K)
    ),
    "time": law("k * A * exp(-time / tau)", lambda v: v.k * v.A * anp.exp(-v.time / v.tau)),
    "temperature": law(
        "k * A * (temperature / 300)^9", lambda v: v.k * v.A * (v.temperature / 300) ** 9, WARM
    ),
    "temperature on a ramp": law(
        "k * A * (temperature - 290)", lambda v: v.k * v.A * (v.temperature - 290), RAMP
    ),
    "yields": Case("A -> y B", lambda v: [-v.k1 * v.A, v.y * v.k1 * v.A]),
    "yield of a formula": Case(
        "y A -> B rate = V * A / (K + A)", lambda v: (lambda r: [-v.y * r, r])(v.V * v.A / (v.K + v.A))
    ),
    "signals": pair(
        options={"signals": {"S": "eps * B + A + blank", "Q": "A / (A + B) * exp(-time / tau)"}},
        signals={
            "S": lambda v: v.eps * v.B + v.A + v.blank,
            "Q": lambda v: v.A / (v.A + v.B) * anp.exp(-v.time / v.tau),
        },
    ),
    "signal of its own species": pair(
        errors=["baseline"], options={"signals": {"B": "eps * B"}}, signals={"B": lambda v: v.eps * v.B}
    ),
    "instrument": pair(
        errors=["response", "baseline"],
        options={"signals": {"S": "A + B"}},
        signals={"S": lambda v: v.A + v.B},
    ),
    "speed and clock": pair([{}, {}], ["speed", "clock"]),
    "speed and clock of a formula": saturating(DOSED, ["speed", "clock"]),
    "delay": law("k * A * time", lambda v: v.k * v.A * v.time, DOSED, ["delay"]),
    "names of errors": law(
        "speed * A / (delay + clock * B^2 + A)", lambda v: v.speed * v.A / (v.delay + v.clock * v.B**2 + v.A)
    ),
    "Arrhenius": pair(WARM),
    "Arrhenius in a formula": saturating(WARM, options={"arrhenius": ["K"], "fixed": {"Ea_V": 4e4}}),
    "Arrhenius for an order": law("k * A^n", lambda v: v.k * v.A**v.n, WARM, options={"arrhenius": ["n"]}),
    "Arrhenius on a ramp": pair(RAMP, ["speed"]),
    "yield on a ramp": Case(
        "A -> y B", lambda v: [-v.k1 * v.A, v.y * v.k1 * v.A], RAMP, options={"arrhenius": ["y"]}
    ),
    "feeds": pair(FED, ["speed"]),
    "continuous flow": saturating(FLOWING),
    "doses": pair(DOSED),
    "by run": saturating([{}, {}], options={"vary": {"K": "run"}}),
    "constants by run": pair([{}, {}], ["constants"]),
    "by group": pair([{"soil": "x"}, {"soil": "y"}, {"soil": "x"}], options={"vary": {"k1": "soil"}}),
}


def tables_of(case):
    """Any readings do: they set only the scales and the starts."""
    rng, names = np.random.default_rng(0), dict.fromkeys(["A", "B", *case.signals])
    return [
        pd.DataFrame({"time": TIME, **{name: rng.uniform(1.5, 3.0, len(TIME)) for name in names}, **run})
        for run in case.runs
    ]


def by_scipy(field, x, begin, end):
    return solve_ivp(field, (begin, end), x, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]


def runge_kutta(field, x, begin, end, n_steps=4):
    h = (end - begin) / n_steps
    for t in (begin + at * h for at in range(n_steps)):
        a = field(t, x)
        b = field(t + h / 2, x + h / 2 * a)
        c = field(t + h / 2, x + h / 2 * b)
        x = x + h / 6 * (a + 2 * b + 2 * c + field(t + h, x + h * c))
    return x


def readings(case, parameters, table, theta, own, advance):
    """What a run should read, from the documented meaning of each unknown."""
    problem, mine = (
        parameters.problem,
        {each.name: own[at] for at, each in enumerate(parameters.frame.columns)},
    )
    raw = {each.name: theta[at] for at, each in enumerate(parameters.shared)}
    values = {
        u.name: u.unit * (anp.exp(raw[u.name]) if u.logarithmic else raw[u.name]) for u in parameters.shared
    }
    values |= case.options.get("fixed", {})
    for name in (each.name for each in parameters.model.parameters):
        group = raw.get(f"{name}[{table.get('soil', [''])[0]}]", 0.0)
        values[name] = values[name] * anp.exp(mine.get(f"{name} by run", 0.0) + group)
    onset = TIME[-1] * (mine.get("clock", 0.0) + mine.get("delay", 0.0))
    rows = table.to_dict("records")

    def at(t, x, kelvin):
        now = {"A": x[0], "B": x[1], "time": t - onset, "temperature": kelvin}
        for each in parameters.model.parameters:
            now[each.name] = values[each.name]
            if each.energy_name in values:
                warming = (1 / problem.reference_temperature - 1 / kelvin) / R
                now[each.name] = now[each.name] * anp.exp(values[each.energy_name] * warming)
        return SimpleNamespace(**now)

    def between(row, following):
        span = following["time"] - row["time"]

        def linear(name, t):
            return (
                row[name] + (following[name] - row[name]) * (t - row["time"]) / span if name in row else None
            )

        def field(t, x):
            slope = anp.exp(mine.get("speed", 0.0)) * anp.array(
                case.field(at(t, x, linear("temperature", t)))
            )
            if "volume" not in row:
                return slope
            inflow = row.get("flow", (following["volume"] - row["volume"]) / span)
            return slope + inflow / linear("volume", t) * (
                np.array([row["feed A"], row.get("feed B", 0)]) - x
            )

        return field

    states = [x := own[:2] * problem.scale]
    for row, following in pairwise(rows):
        x = x + np.array([row.get("dose A", 0.0), row.get("dose B", 0.0)])
        begin = onset if row["time"] == 0 or onset > row["time"] else row["time"]
        if following["time"] > begin:
            x = advance(between(row, following), x, begin, following["time"])
        states.append(x)
    seen = []
    for row, x in zip(rows, states, strict=True):
        now = at(row["time"], x, row.get("temperature"))
        for name in problem.species:
            ideal = case.signals[name](now) if name in case.signals else getattr(now, name)
            seen.append(values.get(f"response[{name}]", 1.0) * ideal + values.get(f"baseline[{name}]", 0.0))
    return anp.array(seen)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_curves_and_derivatives(set_up, case):
    tables = tables_of(case)
    parameters, theta, own = setup = set_up(tables, case.text, case.values, case.errors, **case.options)
    # Slow enough for a few fixed steps to follow.
    theta[parameters.of_kind("constant")] -= 1.0
    curves, slopes = (np.split(each, len(tables)) for each in setup.evaluate())
    n_own, mix = parameters.frame.n_lanes, np.random.default_rng(1).normal(size=curves[0].size)
    for run, (table, curve, slope) in enumerate(zip(tables, curves, slopes, strict=True)):
        expected = readings(case, parameters, table, theta, own[run], by_scipy)
        assert_allclose(curve.ravel(), expected, rtol=1e-7)
        by_theta, by_own = autograd.grad(
            lambda point, table=table: anp.dot(mix, readings(case, parameters, table, *point, runge_kutta))
        )((theta, own[run]))
        found, lanes = mix @ slope.reshape(len(mix), -1), parameters.frame.lanes[run]
        assert_allclose(found[n_own : n_own + len(theta)], by_theta, rtol=3e-4, atol=1e-4)
        assert_allclose(found[lanes[lanes >= 0]], by_own[lanes >= 0], rtol=3e-4, atol=1e-4)
