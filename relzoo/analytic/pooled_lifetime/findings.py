"""What pooling did to each group, and which groups it should not have touched."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relzoo.analytic.common.misfit import Misfit, stated
from relzoo.analytic.pooled_lifetime.checks import FALSE_ALARMS, Suspect
from relzoo.analytic.pooled_lifetime.quantity import EveryGroup
from relzoo.messages import GROUP, Message, Named, joined
from relzoo.problems.common.base import counted
from relzoo.problems.common.cautions import extent_of, life_beyond
from relzoo.problems.common.observations import Totals
from relzoo.problems.pooled_lifetime import PooledLifetime

_LEVELS = {"q05": 0.05, "median": 0.5, "q95": 0.95}
_MOST_NAMED = 5


def compared(problem: PooledLifetime) -> str:
    """The quantity by which groups are compared."""
    return "reliability" if problem.at else "life" if problem.fractions else "mean_life"


def _quantiles(quantity: EveryGroup | None, prefix: str) -> dict[Any, dict[str, float]]:
    if quantity is None:
        return {}
    places, names = np.arange(quantity.shape[0]), [f"{prefix}_{name}" for name in _LEVELS]
    rows = quantity.parts[0].quantile(places, np.array([*_LEVELS.values()]), below=True).tolist()
    pairs = zip(quantity.coords["group"], rows, strict=True)
    return {label: dict(zip(names, row, strict=True)) for label, row in pairs}


def _outliers(suspects: Sequence[Suspect]) -> list[Suspect]:
    return [each for each in suspects if each.p_value < FALSE_ALARMS]


def details(
    problem: PooledLifetime, quantities: Mapping[str, Any], suspects: Sequence[Suspect]
) -> dict[str, Any]:
    quantity = quantities[compared(problem)]
    alone, pooled = _quantiles(quantity.alone(), "alone"), _quantiles(quantity, "pooled")
    missing = dict.fromkeys(f"alone_{name}" for name in _LEVELS)
    return {
        "groups": [
            {"group": label, "failures": int(count)} | alone.get(label, missing) | pooled[label]
            for label, count in zip(problem.labels, problem.failures, strict=True)
        ],
        "outliers": {problem.labels[each.place]: each.p_value for each in _outliers(suspects)},
    }


def weakest_first(groups: Sequence[Mapping[str, Any]]) -> list[int]:
    """The places of ``details["groups"]``, by their pooled medians."""
    return np.argsort([group["pooled_median"] for group in groups], kind="stable").tolist()


def _fault(problem: PooledLifetime, outlier: Suspect) -> str:
    failures, side = problem.failures[outlier.place], "more" if outlier.too_many else "fewer"
    return Message(
        GROUP,
        f" {problem.labels[outlier.place]} does not seem to belong: it has "
        f"{counted(failures, 'failure')}, far {side} for its running time than the other groups "
        "suggest",
    )


def strangers(problem: PooledLifetime, suspects: Sequence[Suspect]) -> str:
    """The warning of groups that do not belong, which is empty if all do."""
    if not (outliers := _outliers(suspects)):
        return ""
    rest = len(outliers) - _MOST_NAMED
    return Message(
        joined(
            " ",
            (
                Message(_fault(problem, it), f" ({stated(it.p_value)}).")
                for it in outliers[:_MOST_NAMED]
            ),
        ),
        f" So it is with {rest:,} more." * (rest > 0),
        " Pooling pulls such a group towards the rest, and blurs their answers. Look for a "
        "cause, and if there is one, analyse the group apart, with ",
        Named("rz.Lifetime", "--where"),
        ".",
    )


def belonging(problem: PooledLifetime, suspects: Sequence[Suspect]) -> Misfit:
    """The test of whether every group belongs."""
    if not suspects:
        return Misfit(1.0, "", Message())
    worst = suspects[0]
    return Misfit(worst.p_value, _fault(problem, worst), Message(), strangers(problem, suspects))


def cautions(
    problem: PooledLifetime, quantities: Mapping[str, Any], suspects: Sequence[Suspect]
) -> list[str]:
    """Groups that do not belong, and lives that lie far beyond any age that was seen."""
    found = [strangers(problem, suspects)]
    if problem.fractions and not isinstance(problem.data, Totals):
        extent = extent_of(problem.data)
        for (fraction,), life in quantities["new_life"].items():
            found += life_beyond(extent, fraction, life.median())
    return [text for text in found if text]
