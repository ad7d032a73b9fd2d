"""Lists, percentages, units and temperatures, as the verdict words them."""

from collections.abc import Sequence

import numpy as np

from ..data import Experiment, Experiments
from ..network import ReactionNetwork

_ICE_POINT = 273.15


def listed(names: Sequence[str], most: int = 6, separator: str = ", ") -> str:
    return separator.join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def percent(share: float) -> str:
    """To two digits, or whole from 10 %."""
    return f"{100.0 * share:.0f} %" if share >= 0.0995 else f"{max(100.0 * share, 1e-3):.2g} %"


def unit_text(network: ReactionNetwork, amount: float, time: float) -> str:
    """Concentration and time to these powers; empty if the data name neither unit, or a power is NaN."""
    if not (network.concentration_unit or network.time_unit) or np.isnan(amount + time):
        return ""
    parts = []
    for name, power in ((network.concentration_unit or "conc", amount), (network.time_unit or "time", time)):
        if power == 1:
            parts.append(name)
        elif power:
            parts.append(f"{name if name.isalpha() else f'({name})'}^{power:.3g}")
    return " ".join(parts)


def with_unit(value: float, unit: str | None, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):g} {unit or ''}".rstrip()


def temperature_text(kelvin: float, celsius: bool) -> str:
    return f"{round(kelvin - _ICE_POINT, 2):g} °C" if celsius else f"{kelvin:g} K"


def run_text(run: Experiment) -> str:
    return run.name if run.name.lower().startswith(("run", "exp")) else f"run {run.name}"


def column_unit(experiments: Experiments, column: str) -> str:
    """That of a column's readings, once they were read."""
    own = column in experiments.uncalibrated
    return (experiments.units.get(column) if own else experiments.concentration_unit) or ""
