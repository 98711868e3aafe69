"""Failures whose cause is only narrowed down, with no lifetime model (Gastaldi and Gupta)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from relzoo.arrays import Array
from relzoo.errors import InputError, warn
from relzoo.messages import Named
from relzoo.problems.common import checks
from relzoo.problems.common.base import Problem, counted, freeze
from relzoo.problems.common.candidates import (
    MASKING,
    Candidates,
    as_candidates,
    blind_spots,
    describe_masking,
    doubtful_labels,
)
from relzoo.problems.common.checks import paired
from relzoo.problems.common.observations import Observations, Totals, as_observations
from relzoo.problems.common.priors import CellPrior, Dirichlet, cell_prior
from relzoo.problems.common.propriety import non_negative

MEANING = (
    "A cause's unreliability is the chance of failing by {time} given that cause. "
    "It is not the component's own life distribution."
)


@dataclass(frozen=True, init=False, eq=False)
class MaskedCauses(Problem):
    """Of the failures that each cause produces, what share comes by time ``at``?

    The quantities are ``unreliability[cause]`` (the paper's F_j, the chance of failing by ``at``
    *given* the cause), ``incidence[cause]`` (the chance of failing by ``at`` *from* the cause) and
    ``share[cause]`` (the chance of ever failing from it). F_j is not the component's own life
    distribution; ``MaskedSeries`` gives that.

    Parameters
    ----------
    times
        The failure times. Every unit must have failed.
    causes
        One collection of candidate labels for each row.
    at
        The paper's xi.
    count
        How many failures each row stands for. By default, one.
    prior
        A prior on the cells: each cause by ``at``, in sorted order, then each cause after it. The
        default is ``Dirichlet(0.5)``, which gives each unreliability Jeffreys's prior.
    """

    headline: ClassVar[str] = "unreliability"

    times: Array
    causes: Candidates
    at: float
    count: Array
    prior: CellPrior

    def __init__(
        self,
        times: Observations | ArrayLike,
        causes: Any,
        at: float,
        *,
        count: ArrayLike | None = None,
        prior: Any = None,
    ) -> None:
        data = non_negative(as_observations(times, "times"), "time")
        if isinstance(data, Totals):
            raise InputError(
                "MaskedCauses needs each failure's time, not totals. Give those times."
            )
        candidates = as_candidates(paired(causes, times, "causes"), len(data))
        if not isinstance(times, Observations):
            freeze(self, _readings=doubtful_labels(candidates))
        series = Named("rz.MaskedSeries", "--model series")
        checks.refuse_rows(
            ~data.timed | (candidates.sizes == 0),
            data.lower,
            "time",
            "That unit is still running or has no known failure time, and MaskedCauses takes "
            "complete failures only. Use ",
            series,
            ", which allows for running units.",
        )
        checks.refuse_rows(data.entry > 0, data.entry, "entry", "Use ", series, " for late entry.")
        if count is not None:
            if (data.count != 1).any():
                raise InputError("Counts are given twice. Keep those in times or those in count.")
            data = Observations(data.lower, count=paired(count, times, "count"))
        cells = 2 * len(candidates.labels)
        order = "each cause by the time asked for, then each cause after it"
        freeze(
            self,
            times=data.lower,
            causes=candidates,
            at=checks.number(at, "at", zero=True),
            count=data.count,
            prior=cell_prior(Dirichlet(0.5) if prior is None else prior, cells, order),
        )
        for note in self.warnings:
            warn(note)

    @property
    def coords(self) -> Mapping[str, Sequence[Any]]:
        return {"cause": self.causes.labels}

    @property
    def priors(self) -> Mapping[str, Any]:
        return {"cells": self.prior}

    @property
    def assumptions(self) -> tuple[str, ...]:
        return MASKING, MEANING.format(time=f"{self.at:g}")

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._readings + blind_spots(self.causes, self.count)

    def describe(self) -> str:
        failures = counted(self.count.sum(), "failure")
        return f"{failures}, {describe_masking(self.causes, self.count)}"
