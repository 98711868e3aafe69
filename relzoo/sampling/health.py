"""Warn when a run's draws cannot be trusted."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from relzoo.arrays import Array
from relzoo.errors import warn

WORST_R_HAT, FEWEST_DRAWS = 1.01, 400
_FAR_APART = 1.2
_BATCHES, _FEWEST_IN_A_CHAIN = 10, 10


def _suspects(values: Array) -> Any:
    """The entries whose share below the median or in a tail varies much along or between chains.

    This costs a small part of what R-hat would, which sound draws are thus spared.
    """
    chains, draws, entries = values.shape
    length, rows = draws // _BATCHES, np.moveaxis(values, 2, 0)
    ordered = np.sort(rows.reshape(entries, -1))
    cuts = ordered[:, (ordered.shape[1] * np.array([0.05, 0.5, 0.95])).astype(int)]
    batches = rows[..., : length * _BATCHES].reshape(entries, 1, chains * _BATCHES, length)
    shares = (batches <= cuts[..., None, None]).mean(axis=3)
    whole = shares.mean(axis=2)
    return np.flatnonzero((length * shares.var(axis=2) > 4 * whole * (1 - whole)).any(axis=1))


def _diagnoses(array: xr.DataArray) -> Iterator[tuple[float, float, str]]:
    """The R-hat, the effective draws and the title of each entry that may have a fault."""
    values = array.to_numpy().reshape(*array.shape[:2], -1)
    for entry in _suspects(values) if values.size else ():
        from arviz_stats.base import array_stats
        from scipy.stats import rankdata

        ranks = rankdata(values[..., entry], axis=None).reshape(values.shape[:2])
        ranks = ranks if len(ranks) > 1 else ranks[0, : ranks.size // 2 * 2].reshape(2, -1)
        ess = min(
            array_stats.ess(ranks, method="bulk"),
            array_stats.ess(ranks, method="tail", prob=(0.05, 0.95)),
        )
        place = zip(array.dims[2:], np.unravel_index(entry, array.shape[2:]), strict=True)
        labels = ", ".join(str(array[dim].values[i]) for dim, i in place)
        title = f"{array.name}[{labels}]" if labels else str(array.name)
        yield float(array_stats.rhat(ranks)), float(ess), title


def convergence_fault(title: str, r_hat: float) -> str:
    """What to say of an R-hat that is too high."""
    text = f"R-hat of {title} is {r_hat:.3f}, above {WORST_R_HAT}. "
    if r_hat < _FAR_APART:
        return text + "Raise tune and draws."
    return text + (
        "The chains are far apart. If more tune does not bring them together, the posterior has "
        "several modes, and the draws do not give their weights: confine the prior to one mode."
    )


@np.errstate(all="ignore")
def warn_if_unsound(trace: xr.DataTree, names: Sequence[str]) -> None:
    """Under 4,000 draws, a run is held only to what a tenth as many effective ones would give."""
    posterior, statistics = trace["posterior"].dataset, trace["sample_stats"].dataset
    count = posterior.sizes["chain"] * posterior.sizes["draw"]
    if "diverging" in statistics and (diverged := int(statistics["diverging"].values.sum())):
        warn(
            f"The sampler diverged in {diverged:,} of {count:,} draws, so it may have missed a "
            "part of the posterior. Raise target_accept towards 1, or reparameterise."
        )
    if posterior.sizes["draw"] < _FEWEST_IN_A_CHAIN:
        return
    if not (found := [row for name in names for row in _diagnoses(posterior[name])]):
        return
    (r_hat, _, worst), (_, ess, weakest) = max(found), min(found, key=lambda row: row[1])
    enough = min(FEWEST_DRAWS, count / 10)
    if r_hat > 1 + (WORST_R_HAT - 1) * FEWEST_DRAWS / enough:
        warn("The chains have not converged. ", convergence_fault(worst, r_hat))
    elif ess < enough:
        warn(f"{weakest} has only {ess:.0f} effective draws in {count:,}. Raise tune and draws.")
