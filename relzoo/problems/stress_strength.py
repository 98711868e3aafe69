"""A k-out-of-m system under one random stress (Kim and Jeong)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from relzoo.errors import InputError
from relzoo.problems import checks
from relzoo.problems.adoption import scalar_prior
from relzoo.problems.base import Problem, freeze, system_rule
from relzoo.problems.families import Exponential, Family, as_family
from relzoo.problems.observations import Observations, as_observations
from relzoo.problems.priors import Gamma, ScalarPrior
from relzoo.problems.propriety import check_proper, check_shape_prior, check_support


@dataclass(frozen=True, init=False, eq=False)
class StressStrength(Problem):
    """How likely is it that at least k of m components withstand a common stress?

    B(stress) and B(strength) are exponential, with rates ``stress_rate`` and ``strength_rate``
    (the paper's theta_1 and theta_2). The other quantities are ``reliability``,
    ``unreliability``, ``rate_ratio`` (stress over strength, the paper's lambda), and ``shape``
    when it is unknown.

    Parameters
    ----------
    stress, strength
        Independent samples in one unit, as values or as ``Observations``.
    system
        The pair (k, m).
    family
        Any family with p = 1, shared by both samples. By default, ``Exponential()``.
    stress_prior, strength_prior
        Priors of the two rates. By default ``Gamma(0, 0)``, which favours no unit.
    """

    stress: Observations
    strength: Observations
    system: tuple[int, int]
    family: Family
    stress_prior: ScalarPrior
    strength_prior: ScalarPrior

    def __init__(
        self,
        stress: Observations | ArrayLike,
        strength: Observations | ArrayLike,
        system: tuple[int, int] = (1, 1),
        *,
        family: Family | None = None,
        stress_prior: Any = None,
        strength_prior: Any = None,
    ) -> None:
        freeze(self, system=checks.system(system), family=as_family(family, Exponential()))
        if self.family.p != 1:
            raise InputError(
                f"Stress-strength needs a family with p = 1, and {family} has p = "
                f"{self.family.p:g}. Use families.Weibull() or another of that kind."
            )
        sides = ("stress", stress, stress_prior), ("strength", strength, strength_prior)
        for side, values, offered in sides:
            data = as_observations(values, side)
            prior = scalar_prior(Gamma(0, 0) if offered is None else offered, f"the {side} rate")
            check_support(data, self.family, side)
            check_proper(data, self.family, prior, f"{side}_prior", on_rate=True)
            freeze(self, **{side: data, f"{side}_prior": prior})
        check_shape_prior(self.family, self.stress, self.strength)

    @property
    def priors(self) -> Mapping[str, Any]:
        rates = {"stress_rate": self.stress_prior, "strength_rate": self.strength_prior}
        return rates | ({"shape": self.family.shape_prior} if self.family.shape_prior else {})

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (
            system_rule(*self.system),
            f"Stress and strength are independent, and both follow {self.family}.",
        )

    def describe(self) -> str:
        return f"stress: {self.stress.describe()}; strength: {self.strength.describe()}"
