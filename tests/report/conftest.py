import functools
import json
import os
import select
import shutil
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import KineticRegressor, MechanismSelector, ReactionNetwork

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-pipe",
]
# Chromium takes its commands on descriptor 3 and answers on 4.
LAUNCH = "import os, sys; os.dup2(0, 3); os.dup2(1, 4); os.dup2(2, 1); os.execv(sys.argv[1], sys.argv[1:])"


class Browser:
    """One tab, driven by the DevTools protocol over a pipe."""

    def __init__(self, program, profile):
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        command = [sys.executable, "-c", LAUNCH, program, *FLAGS, *as_root, f"--user-data-dir={profile}"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen([*command, "about:blank"], bufsize=0, **pipes)
        self.unread, self.count, self.session, self.events = b"", 0, {}, []

    def attach(self):
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log"):
            self.call(f"{domain}.enable")

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], 60)[0], "Chromium did not answer"
            chunk = self.process.stdout.read(1 << 20)
            assert chunk, "Chromium stopped"
            self.unread += chunk
        text, self.unread = self.unread.split(b"\0", 1)
        self.events.append(json.loads(text))
        return self.events[-1]

    def call(self, method, **params):
        self.count += 1
        message = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self.receive()).get("id") != self.count:
            pass
        return answer["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, path, width):
        self.call(
            "Emulation.setDeviceMetricsOverride", width=width, height=800, deviceScaleFactor=1, mobile=False
        )
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not (self.seen("Page.loadEventFired") and self.seen("Network.requestWillBeSent")):
            self.receive()

    def evaluate(self, expression):
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True)["result"].get("value")

    def close(self):
        self.process.terminate()
        self.process.communicate(timeout=30)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None or os.name != "posix":
        pytest.skip("needs Chromium on PATH, on Linux or macOS")
    tab = Browser(program, tmp_path_factory.mktemp("profile"))
    try:
        tab.attach()
        yield tab
    finally:
        tab.close()


TIMES = np.array([0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8.0])


def _runs(text, starts, noise=0.01, seed=0, **protocol):
    network, rng, runs = ReactionNetwork.from_string(text), np.random.default_rng(seed), []
    for start in starts:
        curve = network.simulate(start, TIMES, **protocol)
        table = pd.DataFrame(curve * rng.normal(1, noise, curve.shape), columns=network.species)
        runs.append(table.assign(time=TIMES))
        runs[-1].attrs["units"] = {"time": "min", **dict.fromkeys(network.species, "mM")}
    return runs


def _saturating():
    law = "S -> P  rate = Vmax * S / (Km + S)"
    return KineticRegressor(law).fit(_runs(f"{law}; Vmax = 0.5; Km = 0.8", [[1, 0], [3, 0]]))


def _held_and_order():
    law = "A -> B  rate = k * A^n; B -> C  k = k2"
    runs = _runs(f"{law}; k = 0.4; n = 1.5; k2 = 0.2", [[1, 0, 0], [3, 0, 0]])
    return KineticRegressor(law, fixed={"k2": 0.2}).fit(runs)


def _signal():
    runs = _runs("A -> B  k = 0.5", [[1, 0], [2, 0]])
    runs = [run.assign(absorbance=40 * run["B"] + 3).drop(columns="B") for run in runs]
    for run in runs:
        run.attrs = {}
    return KineticRegressor("A -> B", signals={"absorbance": "eps * B + blank"}, initial={"B": 0}).fit(runs)


def _by_run():
    runs = [_runs(f"A -> B  k = {k}", [[1, 0]], seed=at)[0] for at, k in enumerate([0.3, 0.6, 0.45])]
    return KineticRegressor("A -> B", vary={"k1": "run"}).fit(runs)


def _by_label():
    pairs = [("clay", 0.3), ("clay", 0.3), ("sand", 0.6)]
    runs = [_runs(f"A -> B  k = {k}", [[1, 0]], seed=at)[0] for at, (_, k) in enumerate(pairs)]
    for run, (soil, _) in zip(runs, pairs, strict=True):
        run.attrs["labels"] = {"soil": soil}
    return KineticRegressor("A -> B", vary={"k1": "soil"}).fit(runs)


def _fed():
    volume = 1 + TIMES / 8
    (run,) = _runs("A + B -> C  k = 2", [[1, 0, 0]], feed={"B": 3.0}, volume=volume)
    return KineticRegressor("A + B -> C").fit(run.assign(volume=volume, **{"feed B": 3.0}))


_WARMED = "A -> B  k = 0.3  Ea = 60000\nreference_temperature: 310 K"


def _ramped():
    kelvin = 295 + 4 * TIMES
    return KineticRegressor("A -> B").fit(
        _runs(_WARMED, [[1, 0]], temperature=kelvin)[0].assign(temperature=kelvin)
    )


def _celsius():
    runs = []
    for kelvin in (298.15, 313.15, 323.15):
        runs += [_runs(_WARMED, [[1, 0]], seed=len(runs), temperature=kelvin)[0].assign(temperature=kelvin)]
        runs[-1].attrs["celsius"] = True
    return KineticRegressor("A -> B").fit(runs)


def _equilibrium():
    text = "A -> B  k = 0.6  Ea = 50000; B -> A  k = 0.2  Ea = 70000\nreference_temperature: 310 K"
    runs = [_runs(text, [[1, 0]], seed=x, temperature=x)[0].assign(temperature=x) for x in (300, 321)]
    return KineticRegressor("A <=> B  K = Keq").fit(runs)


def _fitted_yield():
    return KineticRegressor("A -> f B; B -> 0").fit(
        _runs("A -> 0.4 B  k = 0.5; B -> 0  k = 0.1", [[1, 0]] * 2)
    )


def _summed():
    runs = _runs("A <=> B  k = 0.5, 0.25; B -> P  k = 0.2", [[1, 0, 0], [2, 0, 0]])
    runs = [run[["time", "P"]].assign(**{"A+B": run["A"] + run["B"]}) for run in runs]
    return KineticRegressor("A <=> B; B -> P").fit(runs)


def _censored():
    (run,) = _runs("A -> B  k = 0.8", [[1, 0]])
    return KineticRegressor("A -> B").fit(run.assign(A=[x if x > 0.03 else "<0.03" for x in run["A"]]))


def _bench_errors():
    starts = [[1, 0, 0], [2, 0, 0], [1, 1, 0]]
    pairs = enumerate(zip([0.8, 1.0, 1.25], starts, strict=True))
    runs = [_runs(f"A -> B  k = {0.6 * x}; B -> C  k = {0.2 * x}", [x0], seed=at)[0] for at, (x, x0) in pairs]
    runs = [run.assign(B=0.8 * run["B"], A=run["A"] + 0.02) for run in runs]
    return KineticRegressor("A -> B; B -> C", systematic=["response", "baseline", "speed", "clock"]).fit(runs)


def _delayed():
    left = np.exp(-0.5 * np.maximum(TIMES - 0.8, 0))
    values = np.column_stack([left, 1 - left]) * np.random.default_rng(0).normal(1, 0.01, (len(TIMES), 2))
    return KineticRegressor("A -> B", systematic=["delay"]).fit(
        pd.DataFrame(values, columns=["A", "B"]).assign(time=TIMES)
    )


def _two_optima():
    (run,) = _runs("A -> B  k = 0.3; B -> C  k = 1.5", [[1, 0, 0]])
    return KineticRegressor("A -> B; B -> C", initial={"A": 1}).fit(run[["time", "C"]])


def _undecided():
    runs = _runs("A -> B  k = 0.3; B -> A  k = 0.013", [[1, 0]], noise=0.03)
    return MechanismSelector({"one way": "A -> B", "both ways": "A <=> B", "pairs": "2 A -> 2 B"}).fit(runs)


def _unbounded():
    return KineticRegressor("A -> B; B -> 0").fit(_runs("A -> B  k = 0.5", [[1, 0], [2, 0]]))


KINDS = {
    make.__name__[1:]: make
    for make in (
        *(_saturating, _held_and_order, _signal, _by_run, _by_label, _fed, _ramped, _celsius, _censored),
        *(_bench_errors, _delayed, _two_optima, _undecided, _unbounded, _equilibrium, _fitted_yield, _summed),
    )
}


@functools.cache
def _fitted(kind):
    with warnings.catch_warnings(action="ignore"):
        return KINDS[kind]()


@pytest.fixture(scope="session")
def fitted():
    """A small fit of each kind of model, by name."""
    return _fitted


@pytest.fixture(params=KINDS)
def any_model(request):
    return _fitted(request.param)
