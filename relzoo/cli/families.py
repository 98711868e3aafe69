"""The flags that choose a family and its shapes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from relzoo import families
from relzoo.cli.options import number_or_prior, text
from relzoo.errors import InputError


class _Choice(NamedTuple):
    """A family, and its argument for each flag that it takes."""

    make: Callable[..., Any]
    arguments: Mapping[str, str]


def _generalized_gamma(**given: Any) -> Any:
    """Abu-Salih's form when its p and power are given, and otherwise Prentice's."""
    if not given.keys() & {"p", "power"}:
        return families.ExtendedGeneralizedGamma(**given)
    if given.keys() != {"p", "power"} or not isinstance(given["p"], float):
        raise InputError(
            "The generalized gamma takes a number for both --shape and --power, or else neither. "
            "Without them its shapes are --sigma and --q, which may be unknown."
        )
    return families.GeneralizedGamma(**given)


_SHAPE, _SIGMA = {"shape": "shape"}, {"sigma": "sigma"}
_FAMILIES = {
    "exponential": _Choice(families.Exponential, {}),
    "weibull": _Choice(families.Weibull, _SHAPE),
    "lognormal": _Choice(families.LogNormal, _SIGMA),
    "loglogistic": _Choice(families.LogLogistic, _SHAPE),
    "normal": _Choice(families.Normal, _SIGMA),
    "gamma": _Choice(families.Gamma, {"shape": "p"}),
    "generalized-gamma": _Choice(
        _generalized_gamma, {"shape": "p", "power": "power", "sigma": "sigma", "q": "q"}
    ),
    "rayleigh": _Choice(families.Rayleigh, {}),
    "inverse-weibull": _Choice(families.InverseWeibull, _SHAPE),
    "inverse-rayleigh": _Choice(families.InverseRayleigh, {}),
}


def _letters(name: str) -> str:
    """So that "Log-normal" and Python's own names, such as ExtendedGeneralizedGamma, are found."""
    return "".join(filter(str.isalpha, name.lower())).removeprefix("extended")


def build_family(family: str | None, prefix: str = "--", **shapes: Any) -> Any:
    """The family, or None for the model's default. A shape alone means a Weibull."""
    given = {flag: value for flag, value in shapes.items() if value is not None}
    if family is None and not given:
        return None
    name = next((n for n in _FAMILIES if _letters(n) == _letters(family or "weibull")), None)
    if name is None:
        raise InputError(f"{prefix}family is {family!r}. Choose from {', '.join(_FAMILIES)}.")
    make, arguments = _FAMILIES[name]
    for extra in given.keys() - arguments.keys():
        own = f" It takes {', '.join(prefix + flag for flag in arguments)}." * bool(arguments)
        raise InputError(
            f"The {name} family has no {extra}.{own} "
            f"Leave out {prefix}{extra}, or choose another {prefix}family."
        )
    return make(**{arguments[f]: number_or_prior(value, prefix + f) for f, value in given.items()})


@dataclass(frozen=True)
class FamilyOptions:
    family: Annotated[str | None, text("NAME", f"One of {', '.join(_FAMILIES)}.")] = None
    shape: Annotated[
        str | None, text("SHAPE", 'A number if known, or a prior such as "between(1.5, 3)".')
    ] = None
    sigma: Annotated[
        str | None, text("SIGMA", "Likewise, for a lognormal, a normal or a generalized gamma.")
    ] = None
    q: Annotated[str | None, text("Q", "Likewise, Prentice's q of a generalized gamma.", "--q")] = (
        None
    )
    power: Annotated[float | None, text("NUMBER", "The power of a generalized gamma.")] = None

    def build(self) -> Any:
        return build_family(
            self.family, shape=self.shape, sigma=self.sigma, q=self.q, power=self.power
        )


_Own = Annotated[str | None, text("NAME", "This side's own family. Nothing is then shared.")]
_Shape = Annotated[str | None, text("VALUE", "A number or a prior, for this side's own family.")]
_Power = Annotated[float | None, text("NUMBER", "The power of this side's generalized gamma.")]


@dataclass(frozen=True)
class SideFamilyOptions:
    stress_family: _Own = None
    stress_shape: _Shape = None
    stress_sigma: _Shape = None
    stress_q: _Shape = None
    stress_power: _Power = None
    strength_family: _Own = None
    strength_shape: _Shape = None
    strength_sigma: _Shape = None
    strength_q: _Shape = None
    strength_power: _Power = None

    def build(self, side: str) -> Any:
        own = {flag: getattr(self, f"{side}_{flag}") for flag in vars(FamilyOptions())}
        return build_family(prefix=f"--{side}-", **own)
