"""What is claimed of each scalar, by relzoo's closed forms or by a user's."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from relzoo.analytic.posterior.labelled import Labelled
from relzoo.analytic.posterior.marginal import Marginal, as_marginal
from relzoo.analytic.posterior.posterior import title
from relzoo.errors import InputError
from relzoo.validation.draws import Draws, Trace

LEVELS = (0.05, 0.5, 0.95)
Statistic = str | float
"""The word mean or std, or the probability of a quantile."""


@dataclass(frozen=True)
class Claim:
    """``stated`` marks numbers that a user wrote down, each of which must be tested to agree.

    ``marginal`` is the whole distribution where one is known, which says what is testable.
    """

    name: str
    title: str
    draws: Draws
    values: Mapping[Statistic, float]
    marginal: Marginal | None
    stated: bool = False


def _statistic(key: Any) -> Statistic:
    if key in ("mean", "std", "var"):
        return str(key)
    if key in ("sd", "median"):
        return "std" if key == "sd" else 0.5
    if isinstance(key, str) and re.fullmatch(r"q\d\d", key):
        key = int(key[1:]) / 100
    if isinstance(key, Real) and 0 < float(key) < 1:
        return float(key)
    raise InputError(
        f"{key!r} is not a statistic. Claim 'mean', 'std', 'var', 'median', or a quantile such as "
        "'q05' or 0.05."
    )


def _in_order(key: str, value: Any, titles: list[str]) -> Any:
    """A Series or a DataArray is matched to the draws by its labels."""
    if isinstance(value, xr.DataArray) and value.ndim:
        value = value.to_series()
    if not isinstance(value, pd.Series):
        return value
    name = key.partition("[")[0]
    found = {title(name, at if isinstance(at, tuple) else (at,)): v for at, v in value.items()}
    if len(found) == len(value) and set(found) == set(titles):
        return [found[t] for t in titles]
    if isinstance(value.index, pd.RangeIndex):
        return value
    raise InputError(
        f"The claim is labelled {list(found)[:4]}. Label it as the draws are: {titles[:4]}."
    )


def _stated(
    key: str, numbers: Mapping[Any, Any], titles: list[str]
) -> list[dict[Statistic, float]]:
    columns, size = {}, len(titles)
    for label, claimed in numbers.items():
        statistic, value = _statistic(label), _in_order(key, claimed, titles)
        try:
            column = np.asarray(value, dtype=float).reshape(size)
        except (TypeError, ValueError):
            raise InputError(f"The {label} of {key} is {value!r}. Give {size} number(s).") from None
        if np.isnan(column).any() or (statistic in ("std", "var") and (column < 0).any()):
            raise InputError(f"The {label} of {key} is {value!r}, which cannot be. Correct it.")
        columns["std" if statistic == "var" else statistic] = (
            np.sqrt(column) if statistic == "var" else column
        )
    if not columns:
        raise InputError(f"Nothing is claimed of {key}. Give a statistic, as in {{'mean': 0.9}}.")
    return [{s: float(column[i]) for s, column in columns.items()} for i in range(size)]


def _marginals(key: str, claim: Any, titles: list[str]) -> list[Marginal]:
    if isinstance(claim, Labelled):
        named = {title(key, labels): marginal for labels, marginal in claim.items()}
        parts = [named[t] for t in titles] if set(named) == set(titles) else []
    elif hasattr(claim, "kwds") and np.ndim(claim.median()):  # SciPy, with vector parameters.
        arrays = [a.ravel() for a in np.broadcast_arrays(*claim.args, *claim.kwds.values())]
        count = len(claim.args)
        rows = zip(*arrays, strict=True)
        parts = [
            claim.dist(*r[:count], **dict(zip(claim.kwds, r[count:], strict=True))) for r in rows
        ]
    else:
        parts = list(claim) if isinstance(claim, list | tuple) else [claim]
    if len(parts) != len(titles) or not all(
        hasattr(part, "isf") and hasattr(part, "ppf") for part in parts
    ):
        raise InputError(
            f"The claim for {key} does not match its {len(titles)} draw(s) {titles[:4]}. Give a "
            "frozen SciPy distribution for each, or statistics such as {'mean': 0.9}."
        )
    return [as_marginal(part) for part in parts]


def _described(marginal: Marginal) -> dict[Statistic, float]:
    quantiles: dict[Statistic, float] = dict(
        zip(LEVELS, marginal.ppf(LEVELS).tolist(), strict=True)
    )
    return {"mean": marginal.mean(), "std": marginal.std(), **quantiles}


def read_claims(
    claims: Mapping[str, Any], trace: Trace, known: Mapping[str, Marginal]
) -> list[Claim]:
    """One claim for each scalar. A key is a quantity, or one entry such as "reliability[50]"."""
    found = []
    for key, claim in claims.items():
        name = key if key in trace.names else str(key).partition("[")[0]
        scalars = trace.scalars(name)
        if name != key and key not in scalars:
            raise InputError(f"The draws have no {key!r}. Choose from {', '.join(scalars)}.")
        titles = list(scalars) if name == key else [key]
        if isinstance(claim, Mapping):
            rows = zip(titles, _stated(key, claim, titles), strict=True)
            found += [Claim(name, t, scalars[t], values, known.get(t), True) for t, values in rows]
        else:
            pairs = zip(titles, _marginals(key, claim, titles), strict=True)
            found += [Claim(name, t, scalars[t], _described(m), m) for t, m in pairs]
    return found
