"""Describes what programs can rely on. Run with a release on the path, it prints that release's snapshot."""

import argparse
import contextlib
import inspect
import io
import json
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

import sklearn_icrnn as package
from sklearn_icrnn.cli import main

CHAIN = "A -> B; B -> C"


def _public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def _arguments(function):
    """Each as "name" or "name=default", with "*" before those that cannot be given by position."""
    bare = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return [("*" if each.kind is each.KEYWORD_ONLY else "") + str(each) for each in bare]


def _is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith(package.__name__)


def _callables():
    named = {name: getattr(package, name) for name in package.__all__}
    for name, module in list(named.items()):
        if inspect.ismodule(module):
            named |= {f"{name}.{each}": getattr(module, each) for each in module.__all__}
    return named


def _table():
    time, random, runs = np.linspace(0, 5, 12), np.random.default_rng(0), []
    for number, (start, kelvin, speed) in enumerate([(1, 300, 1), (2, 300, 1), (1.5, 320, 2), (0.7, 320, 2)]):
        A, B = np.exp(-speed * time), 2 * (np.exp(-0.5 * speed * time) - np.exp(-speed * time))
        values = start * np.column_stack([A, B, 1 - A - B]) * random.normal(1, 0.01, (len(time), 3))
        run = pd.DataFrame(values, columns=list("ABC"))
        runs.append(run.assign(experiment=number, time=time, temperature=kelvin))
    return pd.concat(runs, ignore_index=True)


def _objects(table):
    """One of each kind of object that a program can get hold of."""
    cold = table[table["temperature"] == 300].drop(columns="temperature")
    search, stated = package.ICRNNRegressor().fit(table), package.MassActionRegressor(CHAIN).fit(table)
    selector = package.MechanismSelector({"chain": CHAIN, "fork": "A -> B; A -> C"}).fit(cold)
    real = package.ICRNNRegressor(2, "real", n_init=1).fit(cold)
    parallel = package.MassActionRegressor("A -> X; A -> Y").fit(cold[["experiment", "time", "A"]])
    return {
        "search": search,
        "stated": stated,
        "selector": selector,
        "real": real,
        "crnn": package.CRNNRegressor(2, n_init=1, max_iter=1).fit(cold),
        "collocation": package.CollocationTransformer().fit([np.ones((4, 1))], np.arange(4.0)),
        "network": search.network_,
        "rival": search.rivals_[0],
        "summary": search.summary(),
        "noise": stated.noise_,
        "intervals": stated.intervals(),
        "outliers": stated.outliers_,
        "combination": parallel.combinations_[0],
        "ranking": selector.ranking_,
        "bootstrap": stated.bootstrap(3),
        "plan": stated.suggest_experiment(),
        "error analysis": package.error_analysis(real, cold),
        "dataset": package.datasets.make_em(n_train=1, n_validation=1, n_points=5, random_state=0),
    }


def _attributes(thing):
    if isinstance(thing, pd.DataFrame):
        return list(thing.columns)
    inherited = dir(BaseEstimator) if isinstance(thing, BaseEstimator) else []
    inherited += [name for kind in (str, tuple, dict) if isinstance(thing, kind) for name in dir(kind)]
    return [name for name in _public(thing) if name not in inherited and hasattr(thing, name)]


def _flags():
    """For each command and flag: how many values it takes, and then its choices."""
    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True) as parse:
        parse.side_effect = SystemExit
        main([])
    top = parse.call_args.args[0]
    (commands,) = (action.choices for action in top._actions if isinstance(action.choices, dict))
    return {
        f"{command} {flag}": [f"values: {action.nargs}", *map(str, action.choices or ())]
        for command, parser in {"icrnn": top, **commands}.items()
        for action in parser._actions
        for flag in action.option_strings
    }


def _keys(value, path=""):
    if isinstance(value, dict):
        return {
            key for name, each in value.items() for key in {f"{path}.{name}", *_keys(each, f"{path}.{name}")}
        }
    return {key for each in value for key in _keys(each, f"{path}[]")} if isinstance(value, list) else set()


def _json_keys(table, folder):
    data, decay, rivals, saved = (str(folder / name) for name in ("a.csv", "b.csv", "c.txt", "d.json"))
    table.to_csv(data, index=False)
    table[table["temperature"] == 300][["experiment", "time", "A"]].to_csv(decay, index=False)
    Path(rivals).write_text(f"chain: {CHAIN}\nfork: A -> B; A -> C\n")
    commands = {
        "fit": ["fit", data, "--save", saved],
        "fit, with a combination": ["fit", decay, "--reactions", "A -> X; A -> Y"],
        "fit, real": ["fit", decay, "--stoichiometry", "real", "--n-reactions", "1"],
        "compare": ["compare", data, "--candidates", rivals, "--jobs", "1"],
        "suggest": ["suggest", data, "--reactions", CHAIN],
    }
    keys = {}
    for name, words in commands.items():
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main([*words, "--json"]) == 0
        keys[name] = sorted(_keys(json.loads(printed.getvalue())))
    return keys | {"saved model": sorted(_keys(json.loads(Path(saved).read_text())))}


def describe():
    table, named = _table(), _callables()
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore")
        objects = _objects(table)
        attributes = {name: _attributes(thing) for name, thing in objects.items()}
        keys = _json_keys(table, Path(folder))
    functions = {
        name: thing
        for name, thing in named.items()
        if callable(thing) and not (isinstance(thing, type) and issubclass(thing, Warning))
    }
    for name, thing in objects.items():
        members = {each: getattr(type(thing), each, None) for each in attributes[name]}
        functions |= {
            f"{name}.{each}": member
            for each, member in members.items()
            if callable(member) and _is_ours(member)
        }
    return {
        "names": {"sklearn_icrnn": sorted(named)},
        "arguments": {name: _arguments(function) for name, function in functions.items()},
        "attributes": attributes,
        "flags": _flags(),
        "json": keys,
    }


if __name__ == "__main__":
    blocks = [
        f'"{kind}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in facts.items()) + "\n}"
        for kind, facts in describe().items()
    ]
    print("{\n" + ",\n".join(blocks) + "\n}")
