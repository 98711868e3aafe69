"""The plots and the rows of data that a report shows for each model."""

from collections.abc import Callable, Iterator
from functools import singledispatch
from typing import Any

import numpy as np

from relzoo import plots
from relzoo.problems.candidates import Candidates
from relzoo.problems.corrective_action import CorrectiveAction
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.masked_causes import MaskedCauses
from relzoo.problems.masked_series import MaskedSeries
from relzoo.problems.observations import Observations
from relzoo.problems.stress_strength import StressStrength
from relzoo.problems.survivor_counts import SurvivorCounts
from relzoo.reports.findings import Findings, Rows

MOST_ROWS = 1000

_PLOTS: dict[type, tuple[Callable[[Any], Any], ...]] = {
    Lifetime: (plots.reliability, plots.weibull_probability),
    StressStrength: (plots.overlap, plots.weibull_probability),
    CorrectiveAction: (plots.fixes,),
    MaskedCauses: (plots.cdf_bounds,),
    MaskedSeries: (plots.reliability, plots.weibull_probability),
}


def figures(findings: Findings) -> Iterator[Any]:
    posterior, leading = findings.posterior, findings.answers[0].entry.title
    if "gain" in posterior or not isinstance(posterior.problem, CorrectiveAction):
        yield from (plot(posterior) for plot in _PLOTS.get(type(posterior.problem), ()))
    if findings.report:
        yield plots.agreement(findings.report, leading)
    else:
        yield plots.density(posterior, leading)


def _rows(**columns: Any) -> Rows:
    """Every digit of the first rows, one more than a report lists."""
    heads = [np.asarray(values)[: MOST_ROWS + 1].tolist() for values in columns.values()]
    shown = ([f"{v:.15g}" if isinstance(v, float) else v for v in head] for head in heads)
    return [dict(zip(columns, row, strict=True)) for row in zip(*shown, strict=True)]


def _sample(data: Observations, name: str = "time") -> dict[str, Any]:
    ends = {"lower": data.lower, "upper": data.upper}
    columns = ends if data.has_intervals else {name: data.lower, "failed": data.failed}
    return columns | {"count": data.count} | ({"entry": data.entry} if data.entry.any() else {})


def _candidates(causes: Candidates) -> list[str]:
    labels = np.array(list(map(str, causes.labels)))
    return [" | ".join(labels[row]) for row in causes.sets[causes.index[: MOST_ROWS + 1]]]


@singledispatch
def data_tables(problem: Any) -> dict[str, Rows]:
    """The data as the model understood them, under a title for each sample."""
    return {}


@data_tables.register
def _lifetime(problem: Lifetime) -> dict[str, Rows]:
    return {"Lifetimes": _rows(**_sample(problem.data))}


@data_tables.register
def _stress_strength(problem: StressStrength) -> dict[str, Rows]:
    samples = {"Stress": problem.stress, "Strength": problem.strength}
    return {name: _rows(**_sample(data, "value")) for name, data in samples.items()}


@data_tables.register
def _survivor_counts(problem: SurvivorCounts) -> dict[str, Rows]:
    return {"Strings": _rows(survivors=problem.survivors, count=problem.count)}


@data_tables.register
def _corrective_action(problem: CorrectiveAction) -> dict[str, Rows]:
    rows = _rows(
        mode=["success", *map(str, problem.failures)],
        count=[problem.successes, *problem.failures.values()],
        effectiveness=["", *map(str, problem.effectiveness.values())],
    )
    return {"Trials": rows}


@data_tables.register
def _masked_causes(problem: MaskedCauses) -> dict[str, Rows]:
    causes = _candidates(problem.causes)
    return {"Failures": _rows(time=problem.times, count=problem.count, causes=causes)}


@data_tables.register
def _masked_series(problem: MaskedSeries) -> dict[str, Rows]:
    return {"Systems": _rows(**_sample(problem.data), causes=_candidates(problem.causes))}
