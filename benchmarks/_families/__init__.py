"""Simulated studies that look like those of four fields. Each family is a function of a random generator."""

from functools import partial

from ._degradation import soil
from ._equilibria import esterification, isomerisation
from ._pharmacokinetics import injection, oral
from ._study import Study
from ._synthesis import catalysis

FAMILIES = {
    "soil": soil,
    "soils": partial(soil, several=True),
    "soil-biphasic": partial(soil, biphasic=True),
    "oral": oral,
    "two-compartments": injection,
    "catalysis": catalysis,
    "catalysis-derived": partial(catalysis, derived=True),
    "catalysis-changing": partial(catalysis, changing=True),
    "isomerisation": isomerisation,
    "esterification": esterification,
}

__all__ = ["FAMILIES", "Study"]
