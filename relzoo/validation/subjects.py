"""How to validate something that is computed from a problem, such as a forecast."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import xarray as xr

from relzoo.dispatch import namesake


@dataclass(frozen=True, kw_only=True)
class Check:
    """What a subject claims, and where the draws that test it come from.

    Attributes
    ----------
    model
        The problem or ``pm.Model`` to sample.
    claims
        As for `rz.validate`.
    draws
        From the trace and a seed, the draws of each claimed name, by chain and draw.
    variables
        Those of the model that ``draws`` reads, if the rest need not be stored.
    doubts
        Why the claims may be too rough to judge.
    """

    model: Any
    claims: Mapping[str, Any]
    draws: Callable[[xr.DataTree, int], Mapping[str, xr.DataArray]]
    variables: Sequence[str] | None = None
    doubts: Sequence[str] = ()

    def extend(self, trace: xr.DataTree, seed: int) -> xr.DataTree:
        trace["posterior"] = trace["posterior"].to_dataset().assign(self.draws(trace, seed))
        return trace


@singledispatch
def check_of(subject: Any) -> Check | None:
    """Register a type with ``@check_of.register``, in the file here that is named as its own is."""
    return None


def find_check(subject: Any) -> Check | None:
    namesake("relzoo.validation", type(subject).__module__)
    return check_of(subject)
