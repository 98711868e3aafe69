"""A series system whose failures are only narrowed down to sets of components."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from relzoo.errors import InputError, ReliabilityWarning
from relzoo.problems import checks
from relzoo.problems.adoption import adopt, cell_prior, scalar_prior
from relzoo.problems.base import Problem, freeze
from relzoo.problems.candidates import (
    MASKING,
    Candidates,
    as_candidates,
    blind_spots,
    describe_masking,
    never_alone,
)
from relzoo.problems.families import Custom, Exponential, Family, as_family
from relzoo.problems.frozen_mapping import FrozenMapping
from relzoo.problems.observations import Observations, as_observations
from relzoo.problems.priors import Dirichlet, Gamma, ScalarPrior
from relzoo.problems.propriety import check_shape_prior, check_support


@dataclass(frozen=True, init=False, eq=False)
class MaskedSeries(Problem):
    """How reliable is each component of a series system, and the system itself?

    Component j survives to t with probability ``exp(-rate[j] * t**shape)``. The quantities are
    ``rate[cause]``, ``reliability[time]``, ``component_reliability[cause, time]``, and ``shape``
    or ``shape[cause]`` when it is unknown.

    Parameters
    ----------
    data
        The systems' times. With plain values, a row with no candidates is still running.
    causes
        One collection of candidate labels for each row, empty for a unit still running.
    family
        ``Exponential()``, the default, or a Weibull.
    prior
        One prior for every rate, a mapping from cause to prior, or a ``Dirichlet`` on the causes'
        shares of a total rate with density 1 / x. The default is ``Gamma(0, 0)``. Where a cause is
        never seen alone that is improper, and the default is a Dirichlet worth one failure. A
        mapping may also name components that have never failed.
    at
        The times at which to give the reliabilities.
    separate_shapes
        Give each cause its own unknown Weibull shape, each with the family's prior.
    """

    data: Observations
    causes: Candidates
    family: Family
    prior: Mapping[Any, ScalarPrior] | Dirichlet
    at: tuple[float, ...]
    separate_shapes: bool

    def __init__(
        self,
        data: Observations | ArrayLike,
        causes: Any,
        *,
        family: Family | None = None,
        prior: Any = None,
        at: ArrayLike | None = None,
        separate_shapes: bool = False,
    ) -> None:
        rows = as_observations(data, "data")
        candidates = as_candidates(causes, len(rows), prior if isinstance(prior, Mapping) else ())
        if not isinstance(data, Observations):
            rows = Observations(rows.lower, failed=candidates.sizes > 0)
        freeze(self, data=rows, causes=candidates, family=as_family(family, Exponential()))
        freeze(self, at=checks.distinct(at, "at"), separate_shapes=bool(separate_shapes))
        self._check_rows()
        self._check_family()
        freeze(self, prior=self._checked_prior(prior))
        self._check_proper()
        for note in self.warnings:
            warnings.warn(note, ReliabilityWarning, stacklevel=2)

    def _check_rows(self) -> None:
        data, named = self.data, self.causes.sizes > 0
        for bad, remedy in (
            (data.failed & ~data.timed, "MaskedSeries needs failure times, not intervals."),
            (data.failed & ~named, "It failed but has no cause. List every cause it could be."),
            (~data.failed & named, "It is running but has a cause. Correct one of the two."),
        ):
            checks.refuse_rows(bad, data.lower, "time", remedy)

    def _check_family(self) -> None:
        family = self.family
        if family.p != 1 or not family.increasing or isinstance(family, Custom):
            raise InputError(f"MaskedSeries cannot use {family}. Use Exponential() or Weibull().")
        if self.separate_shapes and not (family.shape_prior and family.shape_prior.proper):
            raise InputError(
                "separate_shapes needs an unknown shape with a proper prior. "
                "Pass family=families.Weibull()."
            )
        check_support(self.data, family, "time")
        check_shape_prior(family, self.data)

    def _checked_prior(self, prior: Any) -> Mapping[Any, ScalarPrior] | Dirichlet:
        labels = self.causes.labels
        if prior is None:
            vague = self.separate_shapes or not never_alone(self.causes, self.data.count)
            prior = Gamma(0, 0) if vague else Dirichlet(1 / len(labels))
        if not isinstance(prior, Mapping):
            prior = adopt(prior)
            if isinstance(prior, Dirichlet) and not self.separate_shapes:
                cell_prior(prior, len(labels), "one for each cause, in sorted order")
                return prior
            prior = dict.fromkeys(labels, prior)
        if set(prior) != set(labels):
            raise InputError(f"prior names {list(prior)}. Give one for each of {list(labels)}.")
        return FrozenMapping({c: scalar_prior(prior[c], f"the rate of {c!r}") for c in labels})

    def _check_proper(self) -> None:
        data, causes = self.data, self.causes
        if not data.count @ (data.lower > data.entry):
            raise InputError("No unit ran for any time. Correct the times.")
        remedy = "Give a proper prior, such as priors.Gamma(1, T): one failure in an exposure of T."
        if isinstance(self.prior, Dirichlet):
            if not data.count @ data.failed:
                raise InputError(f"The posterior is improper: nothing has failed. {remedy}")
            return
        single = causes.sizes == 1
        alone = data.count[single] @ causes.sets[causes.index[single]]
        for (label, prior), failures in zip(self.prior.items(), alone, strict=True):
            if prior.tails[0] + failures <= 0:
                raise InputError(
                    f"The posterior is improper: cause {label!r} is seen alone {failures:g} times, "
                    f"too few for the improper prior {prior}. {remedy}"
                )

    @property
    def coords(self) -> Mapping[str, Sequence[Any]]:
        return {"cause": self.causes.labels} | ({"time": self.at} if self.at else {})

    @property
    def priors(self) -> Mapping[str, Any]:
        named: dict[str, Any]
        if isinstance(self.prior, Dirichlet):
            named = {"total rate": Gamma(0, 0), "shares of the rate": self.prior}
        elif len(shared := set(self.prior.values())) == 1:
            named = {"rate": shared.pop()}
        else:
            named = {f"rate[{label}]": prior for label, prior in self.prior.items()}
        return named | ({"shape": self.family.shape_prior} if self.family.shape_prior else {})

    @property
    def assumptions(self) -> tuple[str, ...]:
        shapes = ", each with its own shape" if self.separate_shapes else ""
        return (MASKING, f"Components fail independently, and follow {self.family}{shapes}.")

    @property
    def warnings(self) -> tuple[str, ...]:
        return blind_spots(self.causes, self.data.count)

    def describe(self) -> str:
        return f"{self.data.describe()}, {describe_masking(self.causes, self.data.count)}"
