"""One simulated test of each model, drawn with SciPy alone.

A case returns the posterior probability that the truth is worse than it is. The one-sided 95% bound
holds when that is at least 0.05. Shapes change from run to run, so that no result rests on a truth
at the middle of the default prior.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, stats

import relzoo as rz
from relzoo import families, priors


class Plan(NamedTuple):
    """A test stopped at its last failure, or with ``timed`` when that many are expected."""

    failures: int
    share: float
    timed: bool
    rng: np.random.Generator

    @property
    def units(self) -> int:
        return round(self.failures / self.share)

    def shape(self) -> float:
        """A Weibull shape from 0.7 to 5, flat in its log."""
        return 0.7 * (5 / 0.7) ** self.rng.random()

    def stop(self, lives: np.ndarray, timed_end: float) -> rz.Observations:
        end = timed_end if self.timed else np.sort(lives)[self.failures - 1]
        return rz.Observations(np.minimum(lives, end), failed=lives <= end)

    def sample(self, life: Any) -> rz.Observations:
        return self.stop(life.rvs(self.units, random_state=self.rng), life.ppf(self.share))


def _b10(family: Any, life: Callable[[float], Any], plan: Plan, **options: Any) -> float:
    truth = life(plan.shape())
    problem = rz.Lifetime(plan.sample(truth), family=family, fractions=[0.1], **options)
    return rz.exact(problem)["life"].sel(fraction=0.1).cdf(truth.ppf(0.1))


def _weibull(shape: float) -> Any:
    return stats.weibull_min(shape)


def _lognormal(shape: float) -> Any:
    return stats.lognorm(1 / shape)


def _stress_strength(weibull: bool, plan: Plan, **options: Any) -> float:
    """The strength's rate is a nineteenth of the stress's, so R = 0.95."""
    shape = plan.shape() if weibull else 1
    stress, strength = _weibull(shape), stats.weibull_min(shape, scale=19 ** (1 / shape))
    family = families.Weibull() if weibull else families.Exponential()
    problem = rz.StressStrength(
        plan.sample(stress), plan.sample(strength), family=family, **options
    )
    return rz.exact(problem)["reliability"].cdf(0.95)


def _unlike(plan: Plan) -> float:
    stress, strength = stats.lognorm(0.3), stats.weibull_min(1 + plan.shape(), scale=3)
    truth = integrate.fixed_quad(lambda q: strength.sf(stress.ppf(q)), 0, 1, n=200)[0]
    sides = {"stress_family": families.LogNormal(), "strength_family": families.Weibull()}
    problem = rz.StressStrength(plan.sample(stress), plan.sample(strength), **sides)
    return rz.exact(problem)["reliability"].cdf(truth)


def _masked(causes: np.ndarray, rng: np.random.Generator) -> list[list[int]]:
    """Three in ten failures are left among all three causes."""
    return [[1, 2, 3] if rng.random() < 0.3 else [int(cause) + 1] for cause in causes]


_SHARES = np.array([0.5, 0.3, 0.2])


def _series(flat_lives: int | None, component: bool, plan: Plan) -> float:
    """``flat_lives`` scales are flat in their log life, or None for the default."""
    life, rng = _weibull(plan.shape()), plan.rng
    data, at = plan.sample(life), life.ppf(0.1)
    named = _masked(rng.choice(3, len(data), p=_SHARES), rng)
    causes = [row if failed else [] for row, failed in zip(named, data.failed, strict=True)]
    problem = rz.MaskedSeries(data, causes, family=families.Weibull(), at=[at])
    if flat_lives is not None:  # Dividing a lognormal by the shape only moves its median.
        family = families.Weibull(priors.LogNormal(2 * np.exp(-flat_lives), 1))
        problem = rz.MaskedSeries(data, causes, family=family, at=[at], prior=problem.rate_prior)
    posterior = rz.exact(problem)
    if component:
        return posterior["component_reliability"].sel(cause=1, time=at).cdf(0.9 ** _SHARES[0])
    return posterior["reliability"].sel(time=at).cdf(0.9)


def _survivor_counts(plan: Plan) -> float:
    """Strings of 3 for a system that needs all 3, under a stress that fails ``share`` of them."""
    lost = plan.rng.random(plan.units) < plan.share
    survivors = np.where(lost, plan.rng.choice(3, plan.units, p=_SHARES[::-1]), 3)
    return rz.exact(rz.SurvivorCounts(survivors, 3, (3, 3)))["reliability"].cdf(1 - plan.share)


def _accelerated(plan: Plan) -> float:
    """Three temperatures and 0.7 eV. Each level is stopped on its own, with equal units."""
    shape, celsius = plan.shape(), np.array([120.0, 100, 80])
    scales = np.exp(0.7 / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / (50 + 273.15)))
    counts = np.diff(np.ceil(np.linspace(0, plan.failures, 4))).astype(int)
    tests = [
        plan._replace(failures=count).sample(stats.weibull_min(shape, scale=scale))
        for count, scale in zip(counts, scales, strict=True)
        if count
    ]
    lower, upper = np.hstack([[test.lower, test.upper] for test in tests])
    levels = {"celsius": np.repeat(celsius[counts > 0], list(map(len, tests)))}
    data = rz.Observations.intervals(lower, upper)
    problem = rz.AcceleratedLife(data, levels, {"celsius": "arrhenius"}, {"celsius": 50})
    return rz.exact(problem)["life"].sel(fraction=0.1).cdf(_weibull(shape).ppf(0.1))


def _pooled(groups: int, spread: float, plan: Plan) -> float:
    """The first group's bound. Log rates are normal with this spread, which is not the model's."""
    rates = np.exp(spread * plan.rng.standard_normal(groups))
    group = np.arange(max(plan.units, groups)) % groups
    data = plan.stop(plan.rng.exponential(1 / rates[group]), -np.log1p(-plan.share))
    problem = rz.PooledLifetime(data, group, family=families.Exponential(), at=[0.1], fractions=[])
    return rz.exact(problem)["reliability"].sel(group=0, time=0.1).cdf(np.exp(-0.1 * rates[0]))


class Case(NamedTuple):
    """``cost`` divides the number of runs, and ``counted`` data have no stopping at a failure."""

    run: Callable[[Plan], float]
    cost: int = 1
    counted: bool = False


_VAGUE = priors.Gamma(0, 0)
CASES = {
    "Exponential": Case(partial(_b10, families.Exponential(), lambda _: stats.expon())),
    "Weibull": Case(partial(_b10, families.Weibull(), _weibull)),
    "Lognormal": Case(partial(_b10, families.LogNormal(), _lognormal), 2),
    "Loglogistic": Case(partial(_b10, families.LogLogistic(), stats.fisk), 2),
    "Normal": Case(partial(_b10, families.Normal(), lambda shape: stats.norm(0, shape)), 4),
    "Gamma": Case(partial(_b10, families.Gamma(), lambda shape: stats.gamma(shape**2)), 4),
    "Generalized gamma": Case(partial(_b10, families.ExtendedGeneralizedGamma(), _weibull), 5),
    "Stress-strength, exponential": Case(partial(_stress_strength, False)),
    "Stress-strength, Weibull": Case(partial(_stress_strength, True)),
    "Stress-strength, unlike sides": Case(_unlike, 10),
    "Masked series, system": Case(partial(_series, None, False)),
    "Masked series, one component": Case(partial(_series, None, True), 2),
    "Accelerated Weibull": Case(_accelerated, 5),
    "Pooled, 3 identical groups": Case(partial(_pooled, 3, 0), 5),
    "Pooled, 10 unlike groups": Case(partial(_pooled, 10, 1), 5),
    "Survivor counts": Case(_survivor_counts, counted=True),
    "Rejected: Weibull, flat in log theta": Case(
        partial(_b10, families.Weibull(), _weibull, prior=_VAGUE)
    ),
    "Rejected: stress-strength, flat in the log rates": Case(
        partial(_stress_strength, True, stress_prior=_VAGUE, strength_prior=_VAGUE)
    ),
    "Rejected: series, flat in the log rates": Case(partial(_series, 0, False)),
    "Rejected: series, flat in each component's log life": Case(partial(_series, 3, False)),
}
