"""Lifetimes from the generalized gamma family (Abu-Salih)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from relzoo.errors import InputError
from relzoo.problems import checks
from relzoo.problems.adoption import adopt, is_point, scalar_prior
from relzoo.problems.base import Problem, freeze
from relzoo.problems.families import Family, Weibull, as_family
from relzoo.problems.observations import Observations, as_observations
from relzoo.problems.priors import OnLife, OnReliability, PowerLaw, Prior
from relzoo.problems.propriety import check_proper, check_shape_prior, check_support


@dataclass(frozen=True, init=False, eq=False)
class Lifetime(Problem):
    """How long do these units last?

    The quantities are ``theta``, ``reliability[time]``, ``unreliability[time]``, ``mean_life``,
    ``life[fraction]``, ``characteristic_life`` (the x at which B(x) = theta, for the built-in
    families), and ``shape`` when it is unknown.

    Parameters
    ----------
    data
        Failure times, or ``Observations``.
    family
        By default, a Weibull of unknown shape.
    prior
        The prior of theta, given the shape if that is unknown, or a belief about a life or a
        reliability. By default ``PowerLaw(1)``, which favours no unit of time.
    at
        The times at which to give the reliability.
    fractions
        The fractions failed at which to give the life: 0.1 is B10.
    """

    data: Observations
    family: Family
    prior: Prior
    at: tuple[float, ...]
    fractions: tuple[float, ...]

    def __init__(
        self,
        data: Observations | ArrayLike,
        *,
        family: Family | None = None,
        prior: Any = None,
        at: ArrayLike | None = None,
        fractions: ArrayLike = (0.1, 0.5),
    ) -> None:
        freeze(self, data=as_observations(data, "data"), family=as_family(family, Weibull()))
        freeze(self, at=checks.distinct(at, "at"), fractions=checks.distinct(fractions, "fraction"))
        for fraction in self.fractions:
            checks.probability(fraction, "fraction")
        check_support(self.data, self.family, "time")
        freeze(self, prior=self._checked(PowerLaw(1) if prior is None else adopt(prior)))
        check_shape_prior(self.family, self.data)

    def _checked(self, prior: Prior) -> Prior:
        low, high = self.family.support
        if isinstance(prior, OnReliability) and not low < prior.at < high:
            raise InputError(f"The prior speaks of time {prior.at:g}. Use one in {low, high}.")
        if isinstance(prior, OnLife):
            start, end = prior.prior.support
            if start < low or end > high:
                raise InputError(f"The prior allows lives outside {low, high}. Truncate it.")
        if isinstance(prior, OnLife | OnReliability):
            return prior
        if is_point(prior) and self.family.shape_prior is None:
            return prior
        on_theta = scalar_prior(prior, "theta")
        check_proper(self.data, self.family, on_theta, "prior", on_rate=False)
        return on_theta

    @property
    def coords(self) -> Mapping[str, Sequence[Any]]:
        labels = {"time": self.at, "fraction": self.fractions}
        return {dim: values for dim, values in labels.items() if values}

    @property
    def priors(self) -> Mapping[str, Any]:
        shape = {"shape": self.family.shape_prior} if self.family.shape_prior else {}
        return {"theta": self.prior, **shape}

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (
            f"Lifetimes are independent and follow {self.family}.",
            "Why a unit's observation began or ended says nothing of its remaining life.",
        )

    def describe(self) -> str:
        return self.data.describe()
