"""The verdict, and the evidence for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from relzoo.analytic.posterior.posterior import Posterior
from relzoo.digits import show
from relzoo.notebook import as_html
from relzoo.sampling.health import FEWEST_DRAWS, WORST_R_HAT, convergence_fault
from relzoo.validation.comparison import AGREE, DISAGREE, INCONCLUSIVE, NOT_TESTABLE, Comparison
from relzoo.validation.density import DensityCheck
from relzoo.validation.draws import Trace


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `rz.validate` found.

    Attributes
    ----------
    verdict
        "agree", "disagree" or "inconclusive".
    reasons
        The evidence, in sentences, with whatever decided the verdict first.
    table
        One row for each comparison. A number that does not apply is missing (``pd.NA``).
    detectable
        The shift, in posterior standard deviations, that this run would catch 99% of the time in
        its least precise quantity. Infinite if it could see none.
    trace, posterior, seed
        The draws, the exact posterior if there is one, and the seed that repeats the run.
    """

    verdict: str
    reasons: tuple[str, ...]
    table: pd.DataFrame
    detectable: float
    trace: xr.DataTree = field(repr=False)
    posterior: Posterior | None
    seed: int

    def plot(self) -> Any:
        """A matplotlib figure: exact densities over the draws, and their ECDF differences."""
        from relzoo.plots import agreement

        return agreement(self)

    def _shown(self) -> pd.DataFrame:
        formats = {"exact": show, "sampled": show, "mcse": "{:.2g}".format, "z": "{:+.1f}".format}
        columns = {
            name: ["" if value is pd.NA else form(value) for value in self.table[name]]
            for name, form in formats.items()
        }
        return self.table.assign(**columns)

    def __repr__(self) -> str:
        return "\n".join(
            [f"Verdict: {self.verdict}", *self.reasons, self._shown().to_string(index=False)]
        )

    def _repr_html_(self) -> str:
        return as_html(
            [f"Verdict: {self.verdict}"], self._shown().set_index("quantity"), self.reasons
        )


def _listed(rows: Sequence[Comparison]) -> str:
    names = [f"{row.statistic} of {row.claim.title}" for row in rows]
    return "the " + ", ".join(names[:4]) + (f" and {len(names) - 4} more" if names[4:] else "")


@np.errstate(all="ignore")
def sampler_faults(trace: Trace, rows: Sequence[Comparison]) -> Iterator[str]:
    """Why the draws cannot be trusted to judge anything."""
    scalars = {row.claim.title: row.claim.draws for row in rows}
    if divergences := trace.divergences:
        yield f"The sampler diverged {divergences:,} times. Raise target_accept, or reparameterise."
    if broken := [title for title, draws in scalars.items() if not draws.usable]:
        yield f"The draws of {broken[0]} hold NaN or are too few. Check the model, or raise draws."
    moving = {title: d for title, d in scalars.items() if d.usable and not d.constant}
    if not moving:
        if not broken and any(row.result == DISAGREE for row in rows):
            yield "The chains never moved. Check the model's initial values."
        return
    worst, weakest = (
        max(moving, key=lambda t: moving[t].r_hat),
        min(moving, key=lambda t: moving[t].ess),
    )
    if not (r_hat := moving[worst].r_hat) <= WORST_R_HAT:
        yield convergence_fault(worst, r_hat)
    if not (ess := moving[weakest].ess) >= FEWEST_DRAWS:
        yield f"{weakest} has {ess:.0f} effective draws, fewer than {FEWEST_DRAWS}. Raise draws."


def detectable_shift(rows: Sequence[Comparison]) -> float:
    """Each quantity's most sensitive comparison of location, at its worst over the quantities."""
    best: dict[str, float] = {}
    for row in sorted(rows, key=lambda row: row.statistic == "std"):
        if row.detectable is not None and not (row.statistic == "std" and row.claim.title in best):
            best[row.claim.title] = min(row.detectable, best.get(row.claim.title, np.inf))
    return max(best.values(), default=np.inf)


def _table(rows: Sequence[Comparison]) -> pd.DataFrame:
    numbers = {
        n: pd.array([getattr(r, n) for r in rows], "Float64")
        for n in ("exact", "sampled", "mcse", "z")
    }
    names = {"quantity": [r.claim.title for r in rows], "statistic": [r.statistic for r in rows]}
    return pd.DataFrame(names | numbers | {"result": [row.result for row in rows]})


def judge(
    trace: Trace,
    rows: Sequence[Comparison],
    density: DensityCheck | None,
    doubts: Sequence[str],
    posterior: Posterior | None,
    seed: int,
) -> Report:
    """A failed density check needs no draws. Short of that, poor draws prove nothing either way."""
    failed = [row for row in rows if row.result == DISAGREE]
    skipped = [row for row in rows if row.result == NOT_TESTABLE]
    faults = [*sampler_faults(trace, rows), *doubts]
    unproven = [row for row in skipped if row.claim.stated]
    if density is not None and not density.ok:
        verdict, reasons = DISAGREE, [str(density), *faults]
    elif faults:
        verdict, reasons = INCONCLUSIVE, faults
    elif failed:
        verdict, reasons = DISAGREE, []
    elif unproven or len(skipped) == len(rows):
        verdict, reasons = (
            INCONCLUSIVE,
            ["The draws cannot test a claim. Claim a quantile instead."],
        )
    else:
        verdict, reasons = (
            AGREE,
            [f"All {len(rows) - len(skipped)} comparisons lie within Monte Carlo error."],
        )
    if failed:
        reasons.append(f"Beyond Monte Carlo error: {_listed(failed)}.")
    if density is not None and density.ok:
        reasons.append(str(density))
    shift = detectable_shift(rows)
    if shift < np.inf and not faults:
        reasons.append(f"This run would see a shift of {shift:.2g} posterior standard deviations.")
    for why in dict.fromkeys(row.why for row in skipped):
        reasons.append(f"Not testable, as {why}: {_listed([r for r in skipped if r.why == why])}.")
    return Report(verdict, tuple(reasons), _table(rows), shift, trace.tree, posterior, seed)
