"""What people fit for: half-lives, formation fractions and equilibrium constants."""

import numpy as np

from ...inference import Result
from .._page import Section, Table
from .._quantities import headed, in_columns, with_interval

_SPECIES = 12


def half_lives(result: Result) -> Section:
    found = [each for each in result.half_lives if np.isfinite(each.dt50.value)]
    if not found:
        return Section("Half-lives", [])
    listed, unit = found[:_SPECIES], found[0].dt50.unit
    columns = {
        "species": [each.species for each in listed],
        headed("DT50", unit): [with_interval(each.dt50) for each in listed],
        headed("DT90", unit): [
            with_interval(x.dt90) if x.dt90.value < np.inf else "not reached" for x in listed
        ],
    }
    remark = "The times to fall by 50 and 90 % when no more is made, with 95 % intervals."
    if (result.network.Q_re.sum(axis=0) != 1).any() or any(each.rest for each in result.fit.model.factors):
        remark += (
            " Unless its loss is of first order, a species' times hold only for the first run that has it."
        )
    rest = [f"And {len(found) - _SPECIES} more, in half_lives()."] if found[_SPECIES:] else []
    return Section("Half-lives", [Table.of(columns), remark, *rest])


def ratios(result: Result) -> Section:
    kinds = {"formation fraction": result.formation_fractions, "equilibrium constant": result.equilibria}
    tables: list[str | Table] = [
        Table.of({kind: [each.name for each in found], **in_columns(found)})
        for kind, found in kinds.items()
        if found
    ]
    return Section(" and ".join(f"{kind}s" for kind, found in kinds.items() if found).capitalize(), tables)
