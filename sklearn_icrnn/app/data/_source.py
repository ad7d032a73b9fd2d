"""Tables held in memory, with the user's corrections, and what the reader makes of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...data import Experiments, as_experiments
from ...data.reading import AmbiguityError, Options, ReadColumn, read_study
from ...data.reading.grid._sheet import MAX_FILE_BYTES as MAX_BYTES
from .._wording import message_of

# Files arrive in base 64, which is a third longer.
MAX_MESSAGE_BYTES = int(1.4 * MAX_BYTES)
_NAMED_POINTS = 8


class Point(NamedTuple):
    """A reading. Its time tells whether the row is still the same one after the file is read anew."""

    run: str
    species: str
    row: int
    time: float


@dataclass(frozen=True, eq=False)
class Source:
    """`files` are by name, which is never a path. `options` are keywords of `read_experiments`.

    `on_disk` says that the user has these very files, and `origin` is the saved fit that they came from.
    """

    files: Mapping[str, bytes]
    on_disk: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    left_runs: frozenset[str] = frozenset()
    left_points: frozenset[Point] = frozenset()
    origin: str = ""

    @property
    def title(self) -> str:
        return self.origin or (", ".join(self.files) if len(self.files) < 4 else f"{len(self.files)} files")

    def with_option(self, name: str, value: Any) -> "Source":
        """None takes the option away. A mapping adds to the one that is there."""
        options = {key: each for key, each in self.options.items() if key != name}
        if isinstance(value, Mapping):
            value = {**self.options.get(name, {}), **value}
            value = {key: each for key, each in value.items() if each} or None
        return replace(self, options=options if value is None else {**options, name: value})


@dataclass(frozen=True, eq=False)
class Data:
    """`everything` was read; `experiments` is that, less what the user left out."""

    source: Source
    columns: list[ReadColumn]
    everything: Experiments
    experiments: Experiments


class Refusal(NamedTuple):
    """Why a source could not be read. Setting `option` to one of `choices` settles it, if there are any."""

    message: str
    option: str = ""
    choices: tuple[Any, ...] = ()


def read(source: Source, earlier: Data | None = None) -> Data | Refusal:
    try:
        if earlier and earlier.source.files is source.files and earlier.source.options == source.options:
            columns, everything = earlier.columns, earlier.everything
        else:
            frames, columns = read_study(source.files, Options(**source.options))
            everything = as_experiments(frames)
        return Data(source, columns, everything, _kept(everything, source))
    except AmbiguityError as question:
        return Refusal(str(question), question.option, question.choices)
    except Exception as error:
        return Refusal(message_of(error))


def _kept(everything: Experiments, source: Source) -> Experiments:
    """What is left out is named in the notes, and so in the report."""
    runs, points = [], []
    for run in (run for run in everything if run.name not in source.left_runs):
        values = run.values.copy()
        for point in sorted(point for point in source.left_points if point.run == run.name):
            if point.species in everything.species and point.time in run.times[point.row : point.row + 1]:
                values[point.row, everything.species.index(point.species)] = np.nan
                points.append(f"{point.species} at {point.time:g} in run {run.name}")
        runs.append(replace(run, values=values))
    if not runs:
        raise ValueError("That would leave out every run. Keep at least one.")
    left = [f"run {run.name}" for run in everything if run.name in source.left_runs] + points[:_NAMED_POINTS]
    left += [f"{len(points) - _NAMED_POINTS} more readings"] * (len(points) > _NAMED_POINTS)
    notes = [f"Left out by the user: {'; '.join(left)}."] * bool(left)
    return replace(everything, runs=tuple(runs), notes=(*notes, *everything.notes))
