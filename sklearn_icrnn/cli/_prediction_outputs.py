"""Forecasts as a table, a workbook and a plot, and the warnings that go with them."""

import io
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._workbook import Rows, workbook
from ._forecasts import Forecast, Forecaster

# Of each kind, so many warnings are given in full.
_WARNINGS = 3


def _some(texts: list[str], what: str) -> list[str]:
    return texts[:_WARNINGS] + [f"Likewise for {len(texts) - _WARNINGS:,} more {what}."] * (
        len(texts) > _WARNINGS
    )


@dataclass(frozen=True)
class Prediction:
    """The runs are `named` if they came from tables."""

    forecaster: Forecaster
    forecasts: Sequence[Forecast]
    named: bool
    bands: bool

    @property
    def _is_warm(self) -> bool:
        result = self.forecaster.result
        return self.forecaster.network.activation_energy is not None or bool(
            result and result.fit.model.uses_temperature
        )

    def units(self) -> str:
        network = self.forecaster.network
        units = {
            "time": network.time_unit,
            "concentrations": network.concentration_unit,
            "temperature": self._is_warm and "K",
        }
        return ", ".join(f"{name} in {unit}" for name, unit in units.items() if unit)

    def notes(self) -> list[str]:
        """On what the curves leave out."""
        if (result := self.forecaster.result) is None:
            return []
        notes, varying = [], [each.name for each in result.fit.model.parameters if each.varies]
        if {"response", "baseline"} & {*result.systematic}:
            notes.append(
                "These are true concentrations, without the response factors and baselines that were fitted."
            )
        if "delay" in result.systematic:
            notes.append("In a new run, concentrations count time from the end of the delay that was fitted.")
        if varying:
            notes.append(f"A run that is not of a fitted group has the common value of {', '.join(varying)}.")
        return notes

    def warnings(self) -> list[str]:
        beyond, disputes = [], []
        for each in self.forecasts:
            subject = f"Experiment {each.run.name}" if self.named else "This run"
            if each.beyond:
                beyond.append(
                    f"{subject} lies outside what was fitted: {'; '.join(each.beyond)}. The model is "
                    "untested there."
                )
            disputes += [f"{subject}: " * self.named + dissent.text for dissent in each.dissents]
        return [*_some(beyond, "experiments"), *_some(disputes, "predictions of rivals")]

    def header(self) -> list[str]:
        names, n = self.forecaster.names, len(self.forecaster.network.species)
        ends = [f"{name} {end}" for name in names for end in ("lower", "upper")] * self.bands
        return [
            *["experiment"] * self.named,
            "time",
            *names[:n],
            *["temperature"] * self._is_warm,
            *names[n:],
            *ends,
        ]

    def rows(self) -> Iterator[list[object]]:
        n = len(self.forecaster.network.species)
        for run, (times, curve, lower, upper), kelvin, *_ in self.forecasts:
            ends = [np.stack([lower, upper], axis=2).reshape(len(times), -1)] * self.bands
            table = np.column_stack([times, curve[:, :n], *[kelvin] * self._is_warm, curve[:, n:], *ends])
            yield from ([*[run.name] * self.named, *row] for row in table.tolist())

    def workbook(self, remarks: list[str]) -> bytes:
        sheets: dict[str, Rows] = {"Prediction": [self.header(), *self.rows()]}
        if remarks:
            sheets["Remarks"] = [["remark"], *([text] for text in remarks)]
        disputed = [
            [*[each.run.name] * self.named, dissent.label, dissent.rival.weight, *row]
            for each in self.forecasts
            for dissent in each.dissents
            for row in np.column_stack([each.band.times, dissent.curve]).tolist()
        ]
        if disputed:
            species = self.forecaster.names
            sheets["Rivals"] = [
                [*["experiment"] * self.named, "rival", "weight", "time", *species],
                *disputed,
            ]
        return workbook(sheets)

    def picture(self, path: str, caption: str) -> bytes:
        from .._matplotlib import load_matplotlib

        load_matplotlib()
        from ..report.drawing import Columns, forecast_figure

        forecaster, result = self.forecaster, self.forecaster.result
        table = Columns.of_network(forecaster.network)
        if result is not None:
            fitted = Columns.of_fit(result.fit)
            table = fitted._replace(
                names=tuple(forecaster.names),
                units=(*table.units, *(fitted.units[at] for at in forecaster.signals)),
                amounts=(*table.amounts, *(fitted.amounts[at] for at in forecaster.signals)),
            )
        panels = [(each.run, each.band, each.dissents) for each in self.forecasts]
        file = io.BytesIO()
        forecast_figure(table, panels, caption).savefig(
            file, format=os.path.splitext(path)[1][1:].lower(), dpi=150
        )
        return file.getvalue()
