"""The question of a forecast: which units are in service, and over what horizons?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relzoo.errors import InputError
from relzoo.messages import Cell, Named
from relzoo.problems import checks
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.base import counted, freeze
from relzoo.problems.checks import Array
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.observations import Totals
from relzoo.problems.pairing import paired
from relzoo.problems.pooled_lifetime import PooledLifetime

Source = Lifetime | AcceleratedLife | PooledLifetime

_POPULATION = Named("ages= and count=", "--age and --count, or --population")


def _running_rows(problem: Source) -> NDArray[np.intp]:
    data = problem.data
    running = ~data.failed & (data.count > 0)
    if isinstance(data, Totals):
        cause = "Totals do not say how many units are running."
    elif isinstance(problem, AcceleratedLife):
        running &= ~problem.offsets.any(axis=1)
        cause = "No unit in the data is running at the use condition."
    else:
        cause = f"No unit in the data is still running ({data.describe()})."
    if isinstance(data, Totals) or not running.any():
        raise InputError(f"{cause} Give the units in service with ", _POPULATION, ".")
    remedy = "A running unit's value is its age, which cannot be negative."
    checks.refuse_rows(running & (data.lower < 0), data.lower, "time", remedy)
    return np.flatnonzero(running)


def _places(problem: PooledLifetime, groups: Any, rows: int) -> NDArray[np.intp]:
    if groups is None:
        raise InputError(
            "In a pooled fleet each unit in service belongs to a group. Name it with ",
            Named("groups=", "--group, or in the --by column of --population"),
            ".",
        )
    labels = [groups] * rows if np.ndim(groups) == 0 else list(groups)
    if len(labels) != rows:
        raise InputError(f"groups has {len(labels)} entries for {rows} ages. Give one for each.")
    places = {label: place for place, label in enumerate(problem.labels)}
    for row, label in enumerate(labels, 1):
        if label not in places:
            raise InputError(
                Cell("group", repr(label), row),
                ", which is no group of the fleet. Correct it. For a part not yet seen, add a "
                "row to the data with no failure and a time of 0.",
            )
    return np.array([places[label] for label in labels], dtype=np.intp)


@dataclass(frozen=True, init=False, eq=False)
class Service:
    """Rows of ``count`` units at each of ``ages``, whose lives follow ``problem``.

    A negative age is a unit that enters service that much later. ``rows`` are the rows of the data
    that the units came from, if they did, and ``places`` their groups' places in a pooled fleet.
    """

    problem: Source
    within: tuple[float, ...]
    ages: Array
    count: Array
    warranty: float
    rows: NDArray[np.intp] | None
    places: NDArray[np.intp] | None

    def __init__(
        self,
        problem: Any,
        within: ArrayLike,
        ages: ArrayLike | None = None,
        count: ArrayLike | None = None,
        groups: Any = None,
        warranty: float | None = None,
    ) -> None:
        if not isinstance(problem, Source):
            raise InputError(
                f"A forecast needs lifetimes, and this is a {type(problem).__name__}. Pass a "
                "Lifetime, PooledLifetime or AcceleratedLife problem."
            )
        horizons = checks.distinct(within, "within", signed=True)
        if not horizons or min(horizons) <= 0:
            shown = f"{min(horizons):g}" if horizons else "missing"
            raise InputError(f"The horizon is {shown}. Give a time from now that is above 0.")
        limit = np.inf if warranty is None else checks.number(warranty, "The warranty")
        freeze(self, problem=problem, within=horizons, warranty=limit, rows=None, places=None)
        pooled = problem if isinstance(problem, PooledLifetime) else None
        if groups is not None and not pooled:
            raise InputError("Only a pooled fleet has groups. Leave them out.")
        if ages is None:
            if count is not None or groups is not None:
                raise InputError("These units have no ages. Give them, with 0 for new units.")
            rows = _running_rows(problem)
            freeze(self, rows=rows, ages=problem.data.lower[rows], count=problem.data.count[rows])
            freeze(self, places=pooled.index[rows] if pooled else None)
            return
        values = checks.column(ages, "age", signed=True)
        units = 1 if count is None else paired(count, ages, "count")
        freeze(self, ages=values, count=checks.whole_numbers(units, "count", values.size))
        if not self.count.any():
            raise InputError("No unit is in service. Give at least one age with a count above 0.")
        if pooled:
            freeze(self, places=_places(pooled, paired(groups, ages, "groups"), values.size))

    def window(self, ages: Array, within: float) -> tuple[Array, Array]:
        """The ages between which a unit's failure counts. They are equal if none can."""
        start = np.maximum(ages, 0)
        return start, np.maximum(np.minimum(ages + within, self.warranty), start)

    @property
    def assumptions(self) -> tuple[str, ...]:
        limit = f"A failure past the warranty age of {self.warranty:g} is not counted."
        return (
            "Failed units are not replaced, so each unit fails at most once.",
            "Every unit ages by the whole horizon, from now or from when it enters service.",
            *([limit] if self.warranty < np.inf else []),
            *self.problem.assumptions,
        )

    def describe(self) -> str:
        """Such as "1,697 units in service, and 200 still to ship"."""
        later = self.count[self.ages < 0].sum()
        text = f"{counted(self.count.sum() - later, 'unit')} in service"
        return text + (f", and {later:,.0f} still to ship" if later else "")
