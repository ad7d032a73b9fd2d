"""What a worker does: it fits or reopens a model, and draws the result."""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from joblib import parallel_config

import sklearn_icrnn

from ...data import Experiments
from ...report import Summary
from ...report._figures import Plate, draw_plates
from .._workers import tell
from ..data._source import Data, Refusal, read
from ..data._table import as_source
from ..mechanism._choices import Choices, choices_of, reactions_text


@dataclass(frozen=True, eq=False)
class Fitted:
    """A fitted estimator, with what takes long to work out. `warnings` are those not in the summary."""

    model: Any
    summary: Summary
    plates: dict[str, list[Plate]]
    warnings: list[str]


class Reopened(NamedTuple):
    """A file that holds only a network gives only `choices`."""

    choices: Choices
    data: Data | None = None
    fitted: Fitted | None = None


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """The list is filled as the block ends."""
    raised: list[str] = []
    with warnings.catch_warnings(record=True, action="ignore") as caught:
        warnings.simplefilter("always", UserWarning)
        yield raised
    raised += [str(each.message) for each in caught]


def _described(model: Any, raised: list[str]) -> Fitted:
    tell("Working out intervals")
    summary = model.summary()
    said = [doubt.text for doubt in model._result.doubts]
    others = [text for text in dict.fromkeys(raised) if not any(text in each for each in said)]
    for row in model.ranking_.itertuples() if hasattr(model, "ranking_") else ():
        others += [f"Candidate {row.name}: {row.note}"] * bool(row.note)
    tell("Drawing")
    return Fitted(model, summary, draw_plates(model._result, None), others)


def fit(choices: Choices, experiments: Experiments) -> Fitted:
    model = choices.estimator(experiments.species)
    usual = {name: value for name, value in model.get_params().items() if name in ("verbose", "n_jobs")}
    model.set_params(**{name: {"verbose": 1, "n_jobs": -1}[name] for name in usual})
    # Threads end with the worker when it is cancelled, and a worker may start no processes.
    with _warnings() as raised, parallel_config(backend="threading"):
        model.fit(experiments)
    return _described(model.set_params(**usual), raised)


def _load(name: str, content: bytes) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fit.json")
        path.write_bytes(content)
        try:
            return sklearn_icrnn.load(path)
        except ValueError as error:
            raise ValueError(str(error).replace(str(path), name)) from None


def reopen(name: str, content: bytes) -> Reopened:
    tell("Opening the saved fit")
    with _warnings() as raised:
        model = _load(name, content)
    if not hasattr(model, "_result"):
        return Reopened(Choices("state", reactions_text(model.network_)))
    experiments = model._result.fit.problem.experiments
    data = read(replace(as_source(experiments), origin=name))
    choices = choices_of(model, experiments.species)
    return Reopened(choices, None if isinstance(data, Refusal) else data, _described(model, raised))
