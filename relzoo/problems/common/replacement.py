"""The question of a replacement plan: a part or a system, and two costs."""

from dataclasses import dataclass
from typing import Any

from relzoo.errors import InputError, quiet
from relzoo.messages import Options, family_named
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.common import checks
from relzoo.problems.common.base import freeze
from relzoo.problems.common.families import Weibull
from relzoo.problems.common.location_families import Normal
from relzoo.problems.common.priors import PowerLaw
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.repairable import Repairable


def known_weibull(shape: float, scale: float) -> Lifetime:
    """A life with nothing left to learn."""
    shape, scale = checks.number(shape, "The shape"), checks.number(scale, "The scale")
    try:
        theta = scale**shape
    except OverflowError:
        raise InputError(
            "The scale to the power of the shape overflows. Use a longer unit."
        ) from None
    with quiet():
        return Lifetime(None, family=Weibull(shape), prior=PowerLaw(0, theta, theta))


def _subject(given: Any) -> Lifetime | AcceleratedLife | Repairable:
    if getattr(getattr(given, "dist", None), "name", "") == "weibull_min":
        stated = dict(zip(("c", "loc", "scale"), given.args, strict=False)) | given.kwds
        if not stated.get("loc"):
            return known_weibull(stated["c"], stated.get("scale", 1))
    if not isinstance(given, Lifetime | AcceleratedLife | Repairable):
        raise InputError(
            f"A replacement plan cannot use a {type(given).__name__}. Pass a Lifetime, an "
            "AcceleratedLife or a Repairable, or a known stats.weibull_min(shape, scale=scale)."
        )
    if isinstance(given.family, Normal):
        raise InputError(
            "A normal life can be negative, and so has no cost per unit of time. Use ",
            *(Options(family=family_named("Weibull")), "."),
        )
    if getattr(given, "defective", None) is not None:
        raise InputError(
            "Where some units never fail, one is fitted sooner or later, and the long-run cost is "
            "0. Leave out the defective share, or burn the weak units in instead."
        )
    return given


@dataclass(frozen=True, eq=False)
class Replacement:
    """``failure`` is the whole cost of a failure, or of one repair.

    ``ages`` are those at which the PyMC model gives the cost, of which the first is the plan's.
    """

    problem: Any
    planned: float
    failure: float
    ages: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        freeze(self, problem=_subject(self.problem))
        freeze(self, planned=checks.number(self.planned, "The planned cost"))
        freeze(self, failure=checks.number(self.failure, "The cost of a failure"))
        if not 1e-9 <= self.planned / self.failure <= 1e9:
            raise InputError(
                "One cost is over a billion times the other. Give both in one currency."
            )

    @property
    def overhaul(self) -> bool:
        """Whether failures are repaired, so that only a planned overhaul renews the system."""
        return isinstance(self.problem, Repairable)

    @property
    def assumptions(self) -> tuple[str, ...]:
        renews = (
            "An overhaul makes the system as good as new, and takes no time."
            if self.overhaul
            else "A part is replaced by a new one at the planned age, or when it fails if sooner."
        )
        return (
            renews,
            "Costs are averaged over the long run, without discounting.",
            *self.problem.assumptions,
        )
