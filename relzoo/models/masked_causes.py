"""Failures whose cause is only narrowed down, with no lifetime model (Gastaldi and Gupta)."""

import numpy as np

from relzoo.models import cells
from relzoo.models.arrays import Tensor, namespace
from relzoo.models.recipe import Quantities, Recipe, builds, observe_rows
from relzoo.models.space import Space
from relzoo.problems.masked_causes import MaskedCauses


@builds(MaskedCauses)
def recipe(problem: MaskedCauses) -> Recipe:
    causes, size = problem.causes, len(problem.causes.labels)
    early, distinct = problem.times <= problem.at, len(causes.sets)
    sets = np.kron(np.eye(2), causes.sets)
    count = np.bincount(causes.index + distinct * ~early, problem.count, 2 * distinct)
    tree, tally = cells.Tree.grouping(sets, count, sides=2), cells.Tally.of(sets, count)

    def quantities(u: Tensor) -> Quantities:
        xp, logs = namespace(u), tree.log_cells(u)
        p = xp.exp(logs)
        return {
            "unreliability": (("cause",), xp.sigmoid(logs[..., :size] - logs[..., size:])),
            "incidence": (("cause",), p[..., :size]),
            "share": (("cause",), xp.minimum(p[..., :size] + p[..., size:], 1)),
            "cells": (("cell",), p),
        }

    def log_likelihood(by: Tensor, p: Tensor) -> Tensor:
        xp = namespace(p)
        chances = (p @ sets.T)[causes.index + distinct * (1 - by)]
        return xp.log(xp.where(problem.count > 0, chances, 1.0)) * problem.count

    def observe(u: Tensor) -> None:
        observe_rows(
            "failed_by",
            namespace(u).exp(tree.log_cells(u)),
            early.astype(np.int64),
            log_likelihood,
            lambda p, rng: (rng.random(early.size) < p[:size].sum()).astype(np.int64),
        )

    return Recipe(
        space=Space.of(*cells.cell_charts(problem.prior, tree, tally)),
        labels=tree.labels,
        likelihood=cells.likelihood,
        data=[tally.numbers(tree)],
        options=(2 * size - 1,),
        quantities=quantities,
        observe=observe,
        coords={**problem.coords, "cell": range(2 * size)},
        rough=tally.count.size > 0,
    )
