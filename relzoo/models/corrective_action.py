"""Reliability after corrective action (Corcoran, Weingarten and Zehna)."""

import numpy as np
import pymc as pm
from scipy import special

from relzoo.models import cells
from relzoo.models.arrays import Tensor, namespace
from relzoo.models.charts import combine, logit_chart
from relzoo.models.priors import logit_beta
from relzoo.models.recipe import Quantities, Recipe, builds
from relzoo.models.space import Space
from relzoo.problems.corrective_action import CorrectiveAction
from relzoo.problems.priors import Beta


def _uncertain(problem: CorrectiveAction) -> dict[object, Beta]:
    return {mode: a for mode, a in problem.effectiveness.items() if isinstance(a, Beta)}


def _quantities(problem: CorrectiveAction, tree: cells.Tree, u: Tensor) -> Quantities:
    """The paper's (1.1) and (1.2)."""
    xp, modes, fixes = namespace(u), list(problem.failures), _uncertain(problem)
    p = xp.exp(tree.log_cells(u))
    before, q = p[..., 0], p[..., 1 : len(modes) + 1]
    found: Quantities = {"cells": (("cell",), p)}
    a = np.array([0.0 if mode in fixes else problem.effectiveness[mode] for mode in modes])
    if fixes:
        drawn = xp.sigmoid(u[..., len(tree.merges) : len(tree.merges) + len(fixes)])
        found["effectiveness"] = ("fix",), drawn
        a = drawn @ np.array([[float(fix == mode) for mode in modes] for fix in fixes]) + a
    after = mean = before
    if modes:
        gain = q * a * np.array([float(problem.failures[mode] > 0) for mode in modes])
        shown = -xp.expm1(float(problem.trials) * xp.log1p(-q))
        after, mean = before + gain.sum(axis=-1), before + (q * a * shown).sum(axis=-1)
        found |= {"q": (("mode",), q), "gain": (("mode",), gain)}
    totals = {"reliability": after, "reliability_before": before, "mean_reliability": mean}
    return {name: ((), xp.minimum(value, 1)) for name, value in totals.items()} | found


@builds(CorrectiveAction)
def recipe(problem: CorrectiveAction) -> Recipe:
    counts = np.array([problem.successes, *problem.failures.values(), *[0] * problem.unlisted])
    tree, tally = cells.Tree.balanced(counts.size), cells.Tally(counts.astype(float))
    charts, joint = cells.cell_charts(problem.prior, tree, tally)
    fixes = _uncertain(problem)
    a, b = np.reshape([(beta.a, beta.b) for beta in fixes.values()], (-1, 2)).T
    betas = logit_chart(list(map(logit_beta, a, b)), a, b)
    orders = special.gammaln(problem.trials + 1) - special.gammaln(counts + 1).sum()

    def observe(u: Tensor) -> None:
        xp = namespace(u)
        p = xp.exp(xp.maximum(tree.log_cells(u), -700))
        pm.Multinomial("outcomes", n=np.int64(problem.trials), p=p, observed=counts, dims="cell")

    return Recipe(
        space=Space.of(combine(charts, [betas]), joint),
        labels=tree.labels + [f"logit_effectiveness_{fix}" for fix in range(len(fixes))],
        likelihood=cells.likelihood,
        data=[tally.numbers(tree, orders)],
        options=(counts.size - 1,),
        quantities=lambda u: _quantities(problem, tree, u),
        observe=observe,
        coords={**problem.coords, "cell": range(counts.size)}
        | ({"fix": list(fixes)} if fixes else {}),
    )
