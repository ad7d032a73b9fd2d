"""The temperature and the protocol under which a network is simulated or exported."""

import warnings
from dataclasses import replace
from typing import Any

from .._typing import Floats
from ..model import Protocol, Scheme
from ._checks import as_numbers, as_state, as_temperature
from ._protocol import as_protocol, condensed

# Solution kinetics is not done below this many kelvin, so such a value was probably meant in °C. So was one
# that would lie this near to the reference temperature if it were.
_COLDEST = 150.0
_NEAR = 50.0
_ICE_POINT = 273.15


def temperatures(
    given: Any, reference: float | None, is_needed: bool, stacklevel: int = 3
) -> tuple[float | None, Floats | None]:
    """The temperature at the start, and one for each time if it changes."""
    if given is None:
        if reference is None and is_needed:
            raise ValueError("A formula names the temperature. Give `temperature`, in kelvin.")
        return reference, None
    values = as_numbers(given, "temperature", None, "one temperature in kelvin, or one per time")
    as_temperature(values.min() if values.size else values, "temperature")
    highest = float(values.max())
    distance = float("inf") if reference is None else reference - highest
    if abs(distance) > _NEAR and (highest < _COLDEST or abs(distance - _ICE_POINT) < _NEAR):
        warnings.warn(
            f"`temperature` is in kelvin, so {highest:g} means {highest - _ICE_POINT:g} °C. "
            f"For {highest:g} °C, give {highest + _ICE_POINT:g}.",
            UserWarning,
            stacklevel=stacklevel,
        )
    return float(values.flat[0]), values if values.ndim else None


def exported_run(scheme: Scheme, x0: Any, temperature: Any, times: Any, **reactor: Any) -> Scheme:
    """The scheme under the keywords of `to_sbml`."""
    protocol, species = scheme.protocol, scheme.model.species
    if x0 is not None and times is None and protocol:
        warnings.warn(
            "With `x0`, the first run's doses, feeds and temperatures are left out. Give the new run's "
            "with `times`, or `times=[0]` for a closed batch.",
            UserWarning,
            stacklevel=3,
        )
    if x0 is not None or times is not None:
        protocol = None
    kelvin, ramp = None, None
    if temperature is not None or not (protocol and protocol.temperature):
        kelvin, ramp = temperatures(
            temperature, scheme.reference_temperature, scheme.model.uses_temperature, 4
        )
    protocol = (
        condensed(as_protocol(species, times, temperature=ramp, **reactor)) or protocol or Protocol((0.0,))
    )
    if kelvin is not None and ramp is None:
        protocol = replace(protocol, temperature=(kelvin,) * len(protocol.times))
    start = scheme.x0 if x0 is None else tuple(as_state(x0, species).tolist())
    return replace(scheme, x0=start, protocol=protocol)
