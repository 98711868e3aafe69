"""The flags that choose a family and its shapes."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from relzoo import families
from relzoo.cli.options import parse_prior, text
from relzoo.errors import InputError

_FAMILIES: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "exponential": (families.Exponential, ()),
    "weibull": (families.Weibull, ("shape",)),
    "rayleigh": (families.Rayleigh, ()),
    "gamma": (families.Gamma, ("shape",)),
    "inverse-weibull": (families.InverseWeibull, ("shape",)),
    "inverse-rayleigh": (families.InverseRayleigh, ()),
    "generalized-gamma": (families.GeneralizedGamma, ("shape", "power")),
}


@dataclass(frozen=True)
class FamilyOptions:
    family: Annotated[str | None, text("NAME", f"One of {', '.join(_FAMILIES)}.")] = None
    shape: Annotated[
        str | None, text("SHAPE", 'A number if known, or a prior such as "between(1.5, 3)".')
    ] = None
    power: Annotated[float | None, text("NUMBER", "The power of a generalized gamma.")] = None

    def build(self) -> Any:
        """The family, or None for the model's default. A shape alone means a Weibull."""
        given = {name: getattr(self, name) for name in ("shape", "power")}
        given = {name: value for name, value in given.items() if value is not None}
        if self.family is None and not given:
            return None
        name = re.sub(r"[ _]", "-", (self.family or "weibull").lower())
        if name not in _FAMILIES:
            raise InputError(f"--family is {self.family!r}. Choose from {', '.join(_FAMILIES)}.")
        kind, takes = _FAMILIES[name]
        for extra in given.keys() - set(takes):
            raise InputError(f"The {name} family has no {extra}. Leave out --{extra}.")
        if self.shape is not None:
            try:
                given["shape"] = float(self.shape)
            except ValueError:
                given["shape"] = parse_prior(self.shape, "--shape")
        if "gamma" in name and not all(isinstance(given.get(part), float) for part in takes):
            flags = " and ".join(f"--{part}" for part in takes)
            raise InputError(
                f"The {name} family needs known parameters. Give a number for {flags}."
            )
        return kind(*given.values())
