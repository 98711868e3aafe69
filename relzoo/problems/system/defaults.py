"""One system's worth of prior, shared among the pass/fail parts that keep their default.

A uniform prior is worth one failure. Ten in series would be worth ten, and say that the system
hardly ever works. So the parts of a series share one failure, most of which goes where the trials
are fewest, as in the classical bound. Each of two redundant parts keeps it whole. Only the number
of trials has a say, and never their outcome.
"""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from relzoo.problems.system.blocks import Block, Gate, Unit

_LEAST = 0.02
"""A smaller share has a tail that MCMC cannot follow, so it is given only where it must be."""


class _Claim(NamedTuple):
    """``order`` is the fewest such parts that fail a block, and ``size`` their variance."""

    order: float
    size: float
    shares: Counter[str]


def _claim(block: Block, trials: Mapping[str, int]) -> _Claim:
    if isinstance(block, Unit):
        if block.name not in trials:
            return _Claim(0, 0.0, Counter())
        return _Claim(1, 1 / (trials[block.name] + 1) ** 2, Counter({block.name: 1}))
    claims = [claim for part in block.inner if (claim := _claim(part, trials)).shares]
    if not isinstance(block, Gate) or not claims:
        return claims[0] if claims else _Claim(0, 0.0, Counter())
    totals: dict[float, float] = {}
    for claim in claims:  # A redundant pair takes nothing from a single part beside it.
        totals[claim.order] = totals.get(claim.order, 0) + claim.size
    shares: Counter = Counter()
    for claim in claims:
        whole = block.needed == 1
        portion = 1 if whole else min(block.fatal * claim.size / totals[claim.order], 1)
        shares.update({name: portion * share for name, share in claim.shares.items()})
    orders = sorted(claim.order for claim in claims)
    order = sum(orders[: block.fatal]) + max(block.fatal - len(orders), 0)
    return _Claim(order, math.fsum(claim.size for claim in claims) / block.fatal, shares)


def shares_of_prior(structure: Block, trials: Mapping[str, int]) -> dict[str, float]:
    """The share of a failure that each of the named parts keeps, given its number of trials."""
    shares = _claim(structure, trials).shares
    least = min(_LEAST, 1 / max(len(shares), 1))
    return {name: min(max(share, least), 1.0) for name, share in shares.items()}
