"""Thousands of conjugate lifetime or stress-strength problems, solved as the rows of one law."""

from collections.abc import Callable, Iterator, Mapping
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relzoo.analytic.common.rates import life_quantities
from relzoo.analytic.common.rates.conjugate import LogGamma
from relzoo.analytic.common.rates.laws import Law
from relzoo.analytic.common.rates.life_quantities import Formula
from relzoo.analytic.common.rates.likelihood import log_base
from relzoo.analytic.posterior.posterior import title
from relzoo.analytic.posterior.priors import as_gamma
from relzoo.analytic.posterior.solution import laid_flat
from relzoo.analytic.stress_strength import unseen_failure
from relzoo.analytic.stress_strength.k_out_of_m import System
from relzoo.analytic.stress_strength.shared_family import Rates, links
from relzoo.arrays import Array, blocks
from relzoo.problems.common import cautions
from relzoo.problems.common.base import Problem
from relzoo.problems.common.cautions import Extent
from relzoo.problems.common.families import Family
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.stress_strength import StressStrength

Flags = NDArray[np.bool_]
Bounds = Mapping[str, float]
"""The probability below each further quantile that is wanted, by name."""
_BLOCK = 2000


class Samples(NamedTuple):
    """Rows of right-censored, left-truncated data, and each row's group."""

    group: NDArray[np.intp]
    groups: int
    time: Array
    failed: Array
    units: Array
    entry: Array
    on_stress: Flags | None

    def total(self, values: Array) -> Array:
        return np.bincount(self.group, values, self.groups)


class Solved(NamedTuple):
    """Which groups were solved, and their values for each (quantity, statistic)."""

    groups: Flags
    columns: Mapping[tuple[str, str], Any]


def _gamma_posteriors(
    data: Samples, rows: Flags, family: Family, prior: tuple[float, float]
) -> tuple[Array, Array, Flags]:
    """Each group's shape and log rate, and whether its rows are valid and conjugate."""
    time, count, failed = data.time, data.units, data.failed == 1
    good = (time > 0) & (time < np.inf) & (data.entry >= 0) & (data.entry <= time)
    good &= (
        (count >= 0) & (count < np.inf) & (count == np.floor(count)) & (failed | (data.failed == 0))
    )
    if not (family.p == 1 and family.increasing):
        good &= failed & (data.entry == 0)
    log_b = log_base(family, time)
    good &= np.isfinite(log_b)
    used = rows & good & (count > 0)
    top = np.full(data.groups, -np.inf)
    np.maximum.at(top, data.group[used], log_b[used])
    terms = count * np.exp(log_b - top[data.group])
    if data.entry.any():
        terms *= np.where(data.entry > 0, -np.expm1(log_base(family, data.entry) - log_b), 1)
    log_exposure = top + np.log(data.total(np.where(used, terms, 0)))
    a = prior[0] + family.p * data.total(np.where(used & failed, count, 0))
    valid = (data.total(rows & ~good) == 0) & (a > 0) & np.isfinite(log_exposure)
    return a, np.logaddexp(np.log(prior[1]), log_exposure), valid


def _statistics(law: Law, formula: Formula, bounds: Bounds) -> dict[str, Array]:
    link, ones = formula.link, np.ones(law.rows.size)
    slope, offset = (ones * part for part in formula.line(ones))
    if np.isinf(offset[0]):  # Such as R(0), or a mean life that never exists.
        value = np.exp(link.log(offset))
        spread = np.where(value < np.inf, 0.0, np.inf)
        return {"mean": value, "std": spread} | dict.fromkeys(
            ["q05", "median", "q95", *bounds], value
        )
    log_mean = law.log_mean(link, slope, offset)
    mean, near_one = np.exp(log_mean), log_mean > -1e-3
    log_var = law.log_variance(link, slope, offset, log_mean)
    if (other := link.complement) and near_one.any():  # The small side keeps the digits.
        log_other = law.log_mean(other, slope, offset)
        mean = np.where(near_one, -np.expm1(log_other), mean)
        log_var = np.where(near_one, law.log_variance(other, slope, offset, log_other), log_var)
    rising = (slope[0] > 0) == link.increasing
    u = dict(zip(("q05", "median", "q95"), law.quantiles[:: 1 if rising else -1], strict=True))
    u |= {name: (law.ppf if rising else law.isf)(p * ones) for name, p in bounds.items()}
    quantiles = {name: np.exp(link.log(slope * each + offset)) for name, each in u.items()}
    return {"mean": mean, "std": np.exp(log_var / 2)} | quantiles


def _in_blocks(
    valid: Flags,
    solve: Callable[[NDArray[np.intp]], Iterator[tuple[str, Law, Formula]]],
    bounds: Bounds,
) -> Solved:
    groups = np.flatnonzero(valid)
    parts = [
        {
            (name, statistic): values
            for name, law, formula in solve(groups[part])
            for statistic, values in _statistics(law, formula, bounds).items()
        }
        for part in blocks(groups.size, budget=_BLOCK)
    ] or [{}]
    return Solved(valid, {key: np.concatenate([it[key] for it in parts]) for key in parts[0]})


def _warned(solved: Solved, warnings: list[str]) -> Solved:
    return solved._replace(columns={**solved.columns, ("warning", ""): warnings})


@singledispatch
def solve_fleet(template: Problem, data: Samples, bounds: Bounds) -> Solved | None:
    """Solve each valid, conjugate group under the template's options, if there can be any."""
    return None


@solve_fleet.register
def _(template: Lifetime, data: Samples, bounds: Bounds) -> Solved | None:
    family, prior = template.family, as_gamma(template.prior, of_reciprocal=True)
    extras = template.threshold, template.defective
    if prior is None or family.power is None or family.shape_priors or extras != (None, None):
        return None
    a, log_b, valid = _gamma_posteriors(data, np.ones(data.time.size, bool), family, prior)
    formulas = life_quantities.formulas(family, template.at, template.fractions)

    def solve(groups: NDArray[np.intp]) -> Iterator[tuple[str, Law, Formula]]:
        law = LogGamma(a[groups], log_b[groups])
        for name, labels, formula in laid_flat(formulas):
            yield title(name, labels), law, formula

    solved = _in_blocks(valid, solve, bounds)
    if not valid.any():
        return solved
    longest = np.zeros(data.groups)
    np.maximum.at(longest, data.group, np.where(data.units > 0, data.time, 0))
    totals = data.total(data.units), data.total(data.units * data.failed), longest
    medians = [solved.columns[title("life", [f]), "median"].tolist() for f in template.fractions]

    def warnings(group: int, extent: Extent) -> Iterator[str]:
        if not extent.failures:
            yield cautions.NO_FAILURES
        yield from cautions.asked_beyond(extent, template.at, template.fractions)
        for fraction, median in zip(template.fractions, medians, strict=True):
            if 0 < extent.failures < fraction * extent.units:
                yield from cautions.life_beyond(extent, fraction, median[group])

    extents = map(Extent, *(values[valid].tolist() for values in totals))
    return _warned(solved, [" ".join(warnings(*each)) for each in enumerate(extents)])


@solve_fleet.register
def _(template: StressStrength, data: Samples, bounds: Bounds) -> Solved | None:
    if template.sides is not None:
        return None
    family, stress, strength = (
        template.family,
        as_gamma(template.stress_prior),
        as_gamma(template.strength_prior),
    )
    if stress is None or strength is None or family.power is None or data.on_stress is None:
        return None
    a1, log_b1, valid_1 = _gamma_posteriors(data, data.on_stress, family, stress)
    a2, log_b2, valid_2 = _gamma_posteriors(data, ~data.on_stress, family, strength)
    quantities = links(System.reliability(template.system, family.increasing))

    def solve(groups: NDArray[np.intp]) -> Iterator[tuple[str, Law, Formula]]:
        rates = Rates(LogGamma(a1[groups], log_b1[groups]), LogGamma(a2[groups], log_b2[groups]))
        for name, (link, law) in quantities.items():
            yield name, getattr(rates, law), Formula(link, lambda _: (1.0, 0.0))

    # A side that was never measured has warnings of its own, so such a group is solved alone.
    failures = data.units * data.failed
    measured = (data.total(failures * side) > 0 for side in (data.on_stress, ~data.on_stress))
    valid = np.logical_and.reduce([valid_1, valid_2, *measured])
    solved = _in_blocks(valid, solve, bounds)
    if not valid.any():
        return solved
    sizes, chances = data.total(data.units)[valid], solved.columns["unreliability", "median"]
    return _warned(
        solved, ["".join(unseen_failure(*it)) for it in zip(sizes, chances, strict=True)]
    )
