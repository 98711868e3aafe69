"""The question of a forecast: which units are in service, and over what horizons?"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Cell, Message, Named
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.common import checks
from relzoo.problems.common.base import counted, freeze
from relzoo.problems.common.checks import paired
from relzoo.problems.common.observations import Totals
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.masked_series import MaskedSeries
from relzoo.problems.pooled_lifetime import PooledLifetime
from relzoo.problems.repairable import Repairable

Source = Lifetime | AcceleratedLife | PooledLifetime | MaskedSeries | Repairable

MOST_UNITS, MOST_HORIZONS, MOST_COSTLY_HORIZONS = 10_000_000, 120, 24
MOST_UNIT_HORIZONS, MOST_CAUSES, LARGE_FLEET = 100_000_000, 30, 100_000
_POPULATION = Named("ages= and count=", "--age and --count, or --population")
_SHIPMENTS = Named("shipments={90: 40}", "--shipment 90=40")


def _running_rows(problem: Source, retired: Any) -> NDArray[np.intp]:
    data = problem.data
    if isinstance(problem, Repairable):  # Its systems stand in for rows.
        return np.arange(len(problem.labels))
    running = ~data.failed & (data.count > 0) & ~np.asarray(retired)
    if isinstance(problem, AcceleratedLife):
        running &= ~problem.offsets.any(axis=1)
    return np.flatnonzero(running & (not isinstance(data, Totals)))


def _ages_and_counts(problem: Source, rows: NDArray[np.intp]) -> tuple[Array, Array]:
    if isinstance(problem, Repairable):
        return problem.watches.end, problem.watches.copies
    return problem.data.lower[rows], problem.data.count[rows]


def _none_running(problem: Source) -> str:
    if isinstance(problem.data, Totals):
        return "Totals do not say how many units are running."
    if isinstance(problem, AcceleratedLife):
        return "No unit in the data is running at the use condition."
    return "No unit in the data is still running."


def _left_out(running: Array, count: Array, ages: Array, given: Array) -> float:
    """How many of the running units have no unit of their own age, to six digits, among these."""
    index = np.unique(np.concatenate([running, ages]).astype(np.float32), return_inverse=True)[1]
    return float(np.bincount(index, np.concatenate([count, -given])).clip(0).sum())


def _shipped(shipments: Any, pooled: bool) -> list[tuple[float, int, Any]]:
    """The age, the number and the group of each shipment."""
    if not hasattr(shipments, "items"):
        raise InputError(
            f"shipments is a {type(shipments).__name__}. Give the units that enter service at "
            "each time from now, as in ", _SHIPMENTS, ".",
        )  # fmt: skip
    found = []
    for time, units in shipments.items():
        age = 0 - checks.number(time, "A shipment's time from now", zero=True)
        if isinstance(units, Mapping) != pooled:
            example = Named('shipments={90: {"A": 40}}', "--shipment 90=40:A")
            kind = "In a pooled fleet each shipment has a" if pooled else "Only a pool has a"
            raise InputError(f"{kind} group. Write it as ", example if pooled else _SHIPMENTS, ".")
        for group, count in units.items() if pooled else [(None, units)]:
            found.append((age, checks.whole_number(count, "A shipment's size", zero=True), group))
    return found


def _chosen(problem: Source, causes: Any) -> list[int] | None:
    """The places of the causes that count, unless all do."""
    if causes is None:
        return None
    if not isinstance(problem, MaskedSeries):
        raise InputError("Only a MaskedSeries has causes. Leave them out.")
    labels = problem.causes.labels
    wanted = [causes] if isinstance(causes, str) or not np.iterable(causes) else list(causes)
    if not wanted or any(cause not in labels for cause in wanted):
        raise InputError(f"causes is {wanted}. Choose from {list(labels)}.")
    places = [j for j, label in enumerate(labels) if label in wanted]
    return places if len(places) < len(labels) else None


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
    The last ``shipped`` rows are shipments. ``causes`` are the places of those that count, unless
    all do. ``retired`` marks rows that the data give as running, but that have left service.
    """

    problem: Source
    within: tuple[float, ...]
    ages: Array
    count: Array
    warranty: float
    rows: NDArray[np.intp] | None
    places: NDArray[np.intp] | None
    shipped: int
    causes: list[int] | None
    warnings: tuple[str, ...]

    def __init__(
        self,
        problem: Any,
        within: ArrayLike,
        ages: ArrayLike | None = None,
        count: ArrayLike | None = None,
        groups: Any = None,
        warranty: float | None = None,
        shipments: Any = None,
        causes: Any = None,
        retired: Any = False,
    ) -> None:
        if not isinstance(problem, Source):
            raise InputError(
                f"A forecast needs lifetimes, and this is a {type(problem).__name__}. Pass a "
                "Lifetime, PooledLifetime, MaskedSeries, AcceleratedLife or Repairable problem."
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
        freeze(self, causes=_chosen(problem, causes), warnings=())
        new = [] if shipments is None else _shipped(shipments, bool(pooled))
        rows = _running_rows(problem, retired)
        if ages is not None:
            self._take_others(rows, ages, count, groups)
        elif count is not None or groups is not None:
            raise InputError("These units have no ages. Give them, with 0 for new units.")
        else:
            self._take_running(rows, bool(new))
        freeze(self, shipped=len(new))
        if new:
            later, units, labels = zip(*new, strict=True)
            freeze(self, ages=np.append(self.ages, later))
            freeze(self, count=np.append(self.count, np.array(units, dtype=float)))
            if pooled and self.places is not None:
                freeze(self, places=np.append(self.places, _places(pooled, labels, len(new))))
        self._check_size()

    def _take_running(self, rows: NDArray[np.intp], shipping: bool) -> None:
        problem, data = self.problem, self.problem.data
        if not rows.size:
            none = Message(_none_running(problem), " Give the units in service with ", _POPULATION)
            if not shipping:
                raise InputError(none, ".")
            if isinstance(data, Totals):
                freeze(self, warnings=(Message("Only the shipments are counted. ", none, "."),))
        negative = np.isin(np.arange(len(data)), rows) & (data.lower < 0)
        remedy = "A running unit's value is its age, which cannot be negative."
        checks.refuse_rows(negative, data.lower, "time", remedy)
        ages, count = _ages_and_counts(problem, rows)
        freeze(self, rows=rows, ages=ages, count=count)
        freeze(self, places=problem.index[rows] if isinstance(problem, PooledLifetime) else None)

    def _take_others(self, running: NDArray[np.intp], ages: Any, count: Any, groups: Any) -> None:
        problem, own = self.problem, _ages_and_counts(self.problem, running)
        values = checks.column(ages, "age", signed=True)
        units = 1 if count is None else paired(count, ages, "count")
        freeze(self, ages=values, count=checks.whole_numbers(units, "count", values.size))
        if isinstance(problem, PooledLifetime):
            freeze(self, places=_places(problem, paired(groups, ages, "groups"), values.size))
        if out := _left_out(*own, values, self.count):
            note = Message(
                f"This forecast leaves out {out:,.0f} of the data's ",
                f"{counted(own[1].sum(), 'running unit')}, since the units of ",
                Named("ages=", "--age or --population"),
                " take their place. To add new units to the running ones instead, give ",
                _SHIPMENTS,
                " for 40 that enter service 90 from now.",
            )
            freeze(self, warnings=(note,))

    def _check_size(self) -> None:
        problem, units, horizons = self.problem, self.count.sum(), len(self.within)
        if not units:
            raise InputError("No unit is in service. Give at least one age with a count above 0.")
        if units > MOST_UNITS:
            raise InputError(
                f"A forecast takes at most {MOST_UNITS:,} units. Divide the counts by ten, and "
                "multiply the answer: at that size the scatter of the count hardly matters."
            )
        costly = isinstance(problem, PooledLifetime | MaskedSeries) or units > LARGE_FLEET
        most = min(MOST_COSTLY_HORIZONS if costly else MOST_HORIZONS, MOST_UNIT_HORIZONS // units)
        if horizons > most:
            raise InputError(
                f"This forecast takes at most {most:.0f} horizons, and has {horizons:,}. Give "
                "fewer: the count changes smoothly between them."
            )
        if isinstance(problem, MaskedSeries) and len(problem.causes.labels) > MOST_CAUSES:
            raise InputError(f"A forecast takes at most {MOST_CAUSES} causes. Merge the rare ones.")

    @property
    def labels(self) -> list[Any]:
        """The causes that count, if the problem has causes."""
        labels = self.problem.causes.labels if isinstance(self.problem, MaskedSeries) else ()
        return [labels[j] for j in self.causes or range(len(labels))]

    @property
    def repaired(self) -> bool:
        """Whether the units are systems that run on after a failure."""
        return isinstance(self.problem, Repairable)

    @property
    def event(self) -> str:
        return "repair" if self.repaired else "failure"

    def row_labels(self, rows: Any = None) -> Any:
        """A label for each row: these or else its position, and then "shipment 1" and so on."""
        if isinstance(self.problem, Repairable) and self.rows is not None:
            rows = np.array(self.problem.labels, dtype=object)
        elif rows is None:
            rows = np.arange(self.ages.size - self.shipped) if self.rows is None else self.rows
        new = [f"shipment {i + 1}" for i in range(self.shipped)]
        return [*rows.tolist(), *new] if new else rows

    def window(self, ages: Array, within: float) -> tuple[Array, Array]:
        """The ages between which a unit's failure counts. They are equal if none can."""
        start = np.maximum(ages, 0)
        return start, np.maximum(np.minimum(ages + within, self.warranty), start)

    @property
    def assumptions(self) -> tuple[str, ...]:
        limit = f"A failure past the warranty age of {self.warranty:g} is not counted."
        some = (
            f"Only failures from {' or '.join(map(repr, self.labels))} are counted. One from "
            "another cause still takes its unit out of service."
        )
        return (
            "Each system is repaired and runs on, from the end of its watch."
            if self.repaired
            else "Failed units are not replaced, so each unit fails at most once.",
            "Every unit ages by the whole horizon, from now or from when it enters service.",
            *([limit] if self.warranty < np.inf else []),
            *([some] if self.causes else []),
            *self.problem.assumptions,
        )

    def describe(self) -> str:
        """Such as "1,697 units in service, and 200 still to ship"."""
        later = self.count[self.ages < 0].sum()
        text = (
            f"{counted(self.count.sum() - later, 'system' if self.repaired else 'unit')} in service"
        )
        return text + (f", and {later:,.0f} still to ship" if later else "")
