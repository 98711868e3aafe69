"""The posterior of groups that share Abu-Salih's inverted gamma prior, and learn its numbers.

Given the concentration a, the scale b and the shape, a group of d failures in an exposure E has
theta ~ InverseGamma(a + d, b + E), as in (2.19). So only those two or three numbers need
quadrature, and each group's answer is a mixture over them.
"""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special

from relzoo.analytic.engine.integral import Nodes
from relzoo.analytic.engine.quantity import Quantity
from relzoo.analytic.labelled import Labelled
from relzoo.analytic.marginal import Marginal
from relzoo.analytic.model_check import FitCheck, own_check, verdict
from relzoo.analytic.numerics.special import capped_exp
from relzoo.analytic.pooling import findings
from relzoo.analytic.pooling.ages import check_ages
from relzoo.analytic.pooling.column import Batches, Column
from relzoo.analytic.pooling.estimates import estimates
from relzoo.analytic.pooling.hyperposterior import Hyperposterior
from relzoo.analytic.pooling.outliers import least_plausible
from relzoo.analytic.pooling.quantity import EveryGroup, OneGroup
from relzoo.analytic.posterior import JointDensity, Posterior
from relzoo.analytic.rates import life_quantities
from relzoo.analytic.rates.life_quantities import Formula
from relzoo.analytic.rates.links import EXP
from relzoo.analytic.verbs import classical_estimates, exact
from relzoo.problems.checks import Array
from relzoo.problems.observations import Totals
from relzoo.problems.pooled_lifetime import PooledLifetime

_OF_NEW = "reliability", "unreliability", "life", "mean_life"


def _formulas(problem: PooledLifetime) -> dict[str, tuple[dict[str, Any], list[Formula]]]:
    table = life_quantities.formulas(problem.family, problem.at, problem.fractions)
    # Under an unknown shape, theta's unit is a time to an unknown power.
    names = _OF_NEW if problem.family.shape_prior else (*_OF_NEW, "theta")
    return {name: table[name] for name in names if name in table}


def _quantities(source: Hyperposterior) -> dict[str, Marginal | Labelled]:
    problem, size = source.problem, len(source.problem.labels)
    seen, new = Batches(source, np.arange(size)), Batches(source, np.array([size]))
    quantities: dict[str, Marginal | Labelled] = {}
    for name, (coords, each) in _formulas(problem).items():
        columns = [Column(seen, formula) for formula in each]
        quantities[name] = EveryGroup(columns, {"group": problem.labels} | coords)
    for name, (coords, each) in _formulas(problem).items():
        if name in _OF_NEW:
            marginals = [OneGroup(Column(new, formula), 0) for formula in each]
            quantities[f"new_{name}"] = Labelled(marginals, coords) if coords else marginals[0]
    scores = {
        "concentration": lambda at: at["concentration"],
        "shape": lambda at: at["shape"],
        "scale": lambda at: source.hyper(at).log_scale,
    }
    for name, score in scores.items():
        if name in problem.priors:
            quantities[name] = Quantity(source.integral, score, EXP, problem.priors[name].support)
    return quantities


def _draw(source: Hyperposterior, size: int, rng: np.random.Generator) -> dict[str, Array]:
    at, u = source.draw(size, rng)
    values = {"concentration": at.concentration, "scale": np.exp(at.log_scale), "shape": at.shape}
    for name, (coords, each) in _formulas(source.problem).items():
        table = np.stack([formula.at(u, at.shape).T for formula in each], axis=-1)
        table = table if coords else table[..., 0]
        values[name], values[f"new_{name}"] = table[:, :-1], table[:, -1]
    return values


def _log_density(source: Hyperposterior, values: Mapping[str, Array]) -> Array:
    """That of the hyperparameters, times that of each theta given them.

    ``new_rank``, a new group's rank among all possible groups, is uniform.
    """
    logs = {name: np.log(values[name]) for name in source.problem.priors}
    points = source.coordinates(logs)
    rates = source.rates(source.groups, Nodes(points, np.ones(len(values["scale"]))))
    log_theta = np.log(values["theta"]).T
    alpha, z = rates.alpha[:-1], rates.log_beta[:-1] - log_theta
    thetas = alpha * z - capped_exp(z) - special.gammaln(alpha) - log_theta
    hyper = source.log_density(points) - source.integral.log_evidence - sum(logs.values())
    return hyper + thetas.sum(axis=0)


@exact.register(PooledLifetime)
@np.errstate(all="ignore")
def _exact(problem: PooledLifetime) -> Posterior:
    source = Hyperposterior(problem)
    quantities, suspects = _quantities(source), cache(partial(least_plausible, source))
    return Posterior(
        problem,
        quantities,
        draw=partial(_draw, source),
        log_evidence=source.integral.log_evidence if problem.prior.proper else None,
        density=JointDensity(("theta", "new_rank", *problem.priors), partial(_log_density, source)),
        details=lambda: findings.details(problem, quantities, suspects()),
        doubts=source.integral.doubts,
        cautions=lambda: findings.cautions(problem, quantities, suspects()),
    )


@own_check.register(PooledLifetime)
@np.errstate(all="ignore")
def _check(problem: PooledLifetime, seed: int | None) -> FitCheck:
    """Whether every group belongs, and whether the family fits the ages, if there are any."""
    source, timed = Hyperposterior(problem), not isinstance(problem.data, Totals)
    ages = [check_ages(source, np.random.default_rng(seed))] if timed else []
    caveat = " Totals have no ages, so they cannot show whether the rate changes with age."
    # The ages come first, since a group that does not belong is among the posterior's own warnings.
    belonging = findings.belonging(problem, least_plausible(source))
    return verdict([*ages, belonging], caveat=caveat * (not timed), in_order=True)


classical_estimates.register(PooledLifetime)(estimates)
