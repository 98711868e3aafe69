"""Failure modes without number, as a Pitman-Yor process in its stick-breaking form.

In order of discovery, mode j takes the share ``stick[j] ~ Beta(1 - d, c + j d)`` of the failures
that the earlier modes leave. Any order gives the same posterior, so the listed one is used.
"""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.tensor.random.op import RandomVariable
from scipy import stats

from relzoo.arrays import Array
from relzoo.models.common.observed import observe_rows
from relzoo.models.common.prior_variables import filled
from relzoo.models.common.tensors import Tensor, double
from relzoo.problems.common.priors import PitmanYor


class _LogitBetaRV(RandomVariable):
    name, signature, dtype = "logit_beta", "(),()->()", "float64"
    _print_name = ("LogitBeta", r"\operatorname{LogitBeta}")

    def rng_fn(self, rng: np.random.Generator, a: Array, b: Array, size: Any) -> Array:
        a, b = np.broadcast_arrays(a, b)
        first, second = (stats.loggamma.rvs(x, size=size, random_state=rng) for x in (a, b))
        return first - second


class _LogitBeta(pm.Continuous):
    """The log odds of a Beta(a, b), with a at most 1. Much of it is too near 0 or 1 for doubles."""

    rv_op = _LogitBetaRV()

    @classmethod
    def dist(cls, a: Tensor, b: Tensor, **options: Any) -> Tensor:
        return super().dist([a, b], **options)

    def support_point(self: Tensor, size: Any, a: Tensor, b: Tensor) -> Tensor:
        return filled(size, pt.log(a / b))

    def logp(self: Tensor, a: Tensor, b: Tensor) -> Tensor:
        # Past the edge, Gamma(a + b) / Gamma(b) keeps its digits by its asymptotic series.
        edge = np.float64(1e5)
        near, far = pt.minimum(b, edge), pt.maximum(b, edge)
        ratio = pt.gammaln(a + near) - pt.gammaln(near) + a * pt.log(far / edge)
        ratio += a * (a - 1) / 2 * (1 / far - 1 / edge)
        return ratio - pt.gammaln(a) - a * pt.softplus(-self) - b * pt.softplus(self)


def _stretch(odds: Tensor, power: Tensor) -> tuple[Tensor, Tensor]:
    """The log odds of ``1 - (1 - p)**power`` from those of p, and the log of their slope."""
    held = pt.maximum(odds, -200.0)  # Below this it is a straight line.
    hazard = power * pt.softplus(held)
    log_share = pt.log1mexp(-hazard)
    return hazard + log_share + (odds - held), pt.log(power) - pt.softplus(-held) - log_share


class _EvenTails(Transform):
    """For the sampler alone: takes out the funnel of a Beta whose parameter nears 0.

    Each tail of the log odds is as long as one over a parameter, with the failures that fell
    ``inside`` or ``beyond`` the stick added. Here neither tail is longer than about one.
    """

    name, ndim_supp = "even", 0

    def __init__(self, inside: Array, beyond: Array) -> None:
        self.inside, self.beyond = inside, beyond

    def _scales(self, inputs: tuple[Tensor, ...]) -> tuple[Tensor, Tensor, Tensor]:
        a, b = inputs[-2] + double(self.inside), inputs[-1] + double(self.beyond)
        return pt.log1p(a) - pt.log1p(b), 1 + 1 / a, 1 + 1 / b

    def forward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        centre, left, right = self._scales(inputs)
        mirrored, _ = _stretch(centre - value, 1 / left)
        return _stretch(-mirrored, 1 / right)[0]

    def _odds(self, value: Tensor, inputs: tuple[Tensor, ...]) -> tuple[Tensor, Tensor]:
        centre, left, right = self._scales(inputs)
        stretched, first = _stretch(value, right)
        mirrored, second = _stretch(-stretched, left)
        return centre - mirrored, first + second

    def backward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return self._odds(value, inputs)[0]

    def log_jac_det(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return self._odds(value, inputs)[1]


def _logit_sticks(prior: PitmanYor, counts: Array) -> Tensor:
    novelty = pm.Beta("novelty", double(prior.novelty.a), double(prior.novelty.b))
    discount = pm.Beta("discount", double(prior.discount.a), double(prior.discount.b))
    concentration = pt.exp(pt.log(novelty) - pt.log1p(-novelty))
    return _LogitBeta(
        "logit_stick",
        pt.exp(pt.log1p(-discount)),
        concentration + discount * double(np.arange(1, counts.size + 1)),
        dims="seen_cell",
        shape=counts.size,
        default_transform=_EvenTails(counts - 1, counts.sum() - counts.cumsum()),
    )


def observe_modes(prior: PitmanYor, outcomes: Array) -> Tensor:
    """Add ``cells``, which are success and then the modes, and the ``outcomes`` counted in them."""
    model, found = pm.modelcontext(None), np.append(False, outcomes[1:] > 0)
    seen, unseen = np.flatnonzero(found), 1 + np.flatnonzero(~found[1:])
    failure = pm.Beta("failure", double(prior.failure.a), double(prior.failure.b))
    log_cells = pt.zeros(outcomes.size, dtype="float64")[0].set(pt.log1p(-failure))
    log_left, log_sticks = pt.log(failure), pt.zeros(outcomes.size, dtype="float64")
    if seen.size:
        model.add_coord("seen_cell", seen)
        odds = _logit_sticks(prior, outcomes[seen])
        taken, passed = -pt.softplus(-odds), -pt.softplus(odds)
        left = log_left + pt.cumsum(pt.concatenate([double([0]), passed]))
        log_cells, log_left = log_cells[seen].set(left[:-1] + taken), left[-1]
        log_sticks = log_sticks[seen].set(taken)
    if unseen.size > 1:
        model.add_coord("unseen_cell", unseen)
        split = pm.Dirichlet("split", double(np.full(unseen.size, prior.split)), dims="unseen_cell")
        log_left += pt.log(split)
    log_cells = log_cells[unseen].set(log_left)
    cells = pm.Deterministic("cells", pt.exp(log_cells), dims="cell")

    def log_likelihood(counts: Tensor, log_cells: Tensor, log_sticks: Tensor) -> Tensor:
        """Multinomial, but a mode's first failure may fall anywhere in what earlier modes left."""
        counts, first = double(counts), np.arange(outcomes.size) == 0
        orders = pt.gammaln(counts.sum() + 1) - double(math.lgamma(seen.size + 1))
        terms = counts * log_cells - log_sticks - pt.gammaln(counts + 1)
        return orders + pt.switch(pt.eq(counts > 0, found) | first, terms, -np.inf).sum()

    observe_rows(
        "outcomes",
        outcomes,
        label="Discoveries",
        parameters=[log_cells, log_sticks],
        log_likelihood=log_likelihood,
        draws=pm.Multinomial.dist(np.int64(outcomes.sum()), cells),
        dimension="cell",
        joint=True,
    )
    return cells
