"""One analysis for every group in a table, such as every part number in a fleet."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from relzoo.analytic.posterior.posterior import statistics
from relzoo.analytic.posterior.verbs import exact
from relzoo.errors import InputError, quiet
from relzoo.fleets.conjugate import Bounds, Samples, Solved, solve_fleet
from relzoo.messages import Cell, joined
from relzoo.parallel import checked_seed, run_all, task_seeds
from relzoo.problems.common import checks
from relzoo.problems.common.checks import paired
from relzoo.problems.stress_strength import SIDES
from relzoo.tables.standard import Columns, check_columns, from_columns, take

_STATISTICS = ("mean", "std", "q05", "median", "q95")
_TRIES = 100

Row = dict[tuple[str, str], Any]


@quiet()
def _one_group(
    model: type, columns: Columns, options: Mapping[str, Any], bounds: Bounds, seed: int | None
) -> Row:
    row: Row = {}
    try:
        with quiet() as heard:  # The warnings go in the group's own row.
            problem = from_columns(model, columns, **options)
        posterior = exact(problem)
        for entry in posterior.entries():
            values = statistics(entry.marginal)
            values |= {name: float(entry.marginal.ppf(p)) for name, p in bounds.items()}
            row |= {(entry.title, name): values[name] for name in (*_STATISTICS, *bounds)}
        if cautions := dict.fromkeys([*heard, *posterior.warnings]):
            row["warning", ""] = joined(" ", cautions)
        if seed is not None:
            from relzoo.validation.validate import validate

            row["verdict", ""] = validate(problem, seed=seed, progress=False).verdict
    except (InputError, ArithmeticError) as error:
        return {("error", ""): getattr(error, "message", str(error))}
    return row


def _samples(columns: Columns, group: Any, groups: int) -> Samples | None:
    """The table as plain numbers. Anything else becomes NaN, and its group is left alone."""
    time = columns.get("time", columns.get("value"))
    if time is None or {"lower", "upper", "causes"} & set(columns):
        return None

    def numbers(values: Any) -> Any:
        kind = pd.api.types.infer_dtype(values)
        if kind.startswith(("date", "time", "complex", "period")) or kind == "mixed":
            return np.full(group.size, np.nan)
        floats = pd.Series(pd.to_numeric(values, errors="coerce")).to_numpy(float, na_value=np.nan)
        return np.broadcast_to(floats, group.size)

    times, on_stress = numbers(time), None
    if "side" in columns:
        side = pd.Series(columns["side"], dtype=object)
        times, on_stress = (
            np.where(side.isin(SIDES), times, np.nan),
            side.isin(SIDES[:1]).to_numpy(),
        )
    rest = (
        numbers(columns.get(name, [usual]))
        for name, usual in (("failed", 1), ("count", 1), ("entry", 0))
    )
    failed, count, entry = rest
    return Samples(group, groups, times, failed, count, entry, on_stress)


def _array(values: Any) -> Any:
    """A column of pandas, polars or Arrow, or a plain sequence."""
    return np.asarray(values) if hasattr(values, "to_numpy") else pd.Series(values).to_numpy()


def _columns(table: Any, by: str) -> tuple[dict[str, Any], Any]:
    if isinstance(by, list):
        raise InputError("by names several columns. Join them into one label, and name that.")
    names = list(table) if hasattr(table, "items") else getattr(table, "column_names", None)
    names = list(getattr(table, "columns", ())) if names is None else names
    if by not in names:
        raise InputError(f"The table has no column {by!r}. Pass a DataFrame, and name one in by=.")
    columns = {name: _array(paired(table[name], table[by], name)) for name in names}
    if len({len(values) for values in columns.values()}) > 1:
        raise InputError("The table's columns differ in length. Give each one value for every row.")
    labels = columns.pop(by)
    if not labels.size:
        raise InputError("The table is empty. Give at least one row.")
    if (missing := pd.isna(labels)).any():
        raise InputError(
            Cell(by, "missing", int(missing.argmax()) + 1), ". Give every row a group."
        )
    return columns, labels


def fleet(
    model: type,
    table: Any,
    by: str,
    *,
    confidence: float | None = None,
    validate: bool = False,
    seed: int | None = None,
    executor: Executor | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The exact answer for every group of rows in a table.

    The result has a row for each group, in order of first appearance, and a column for each
    (quantity, statistic). A group that cannot be analysed has its reason under "error" and
    missing values elsewhere, and the others are unaffected. See docs/fleets.md.

    Parameters
    ----------
    model
        A problem's class, such as ``rz.Lifetime``.
    table
        A DataFrame or a mapping of columns, under the standard names.
    by
        The column that labels the groups.
    confidence
        Also give a "lower_bound" and an "upper_bound", each of which holds with this probability.
    validate
        Also check each group against MCMC, and give its "verdict".
    executor
        Any ``concurrent.futures`` executor, for the groups that are solved one at a time.
    **options
        Passed to the model: ``family``, ``prior``, ``at`` and so on.
    """
    bounds = {}
    if confidence is not None:
        sure = checks.probability(confidence, "confidence")
        bounds = {"lower_bound": 1 - sure, "upper_bound": sure}
    columns, labels = _columns(table, by)
    check_columns(model, columns, options)
    group, names = pd.factorize(labels)
    order = np.argsort(group, kind="stable")
    starts = np.searchsorted(group[order], np.arange(len(names) + 1))

    def rows_of(index: Any) -> Columns:
        return take(columns, order[starts[index] : starts[index + 1]])

    solved = Solved(np.zeros(len(names), dtype=bool), {})
    if not validate and (samples := _samples(columns, group, len(names))):
        # Any valid group checks the options and fills in their defaults.
        for index in np.argsort(-np.diff(starts), kind="stable")[:_TRIES]:
            try:
                with quiet():
                    template = from_columns(model, rows_of(index), **options)
            except InputError:
                continue
            with np.errstate(all="ignore"):
                solved = solve_fleet(template, samples, bounds) or solved
            break

    rest = np.flatnonzero(~solved.groups)
    seeds = task_seeds(checked_seed(seed), len(names)) if validate else [None] * len(names)
    tasks = [(model, rows_of(index), options, bounds, seeds[index]) for index in rest]
    rows = run_all(_one_group, tasks, executor, "Analysing groups")

    both = pd.DataFrame(solved.columns, np.flatnonzero(solved.groups)), pd.DataFrame(rows, rest)
    parts = [part.set_axis(part.columns.to_flat_index(), axis=1) for part in both if len(part)]
    result = pd.concat(parts).sort_index()
    numeric = [key for key in result.columns if key[1]]
    notes = [("error", ""), ("warning", ""), *[("verdict", "")] * validate]
    result = result.reindex(columns=numeric + notes).astype(dict.fromkeys(numeric, "Float64"))
    for key in notes:
        result[key] = result[key].astype(object).fillna("")
    result.columns = pd.MultiIndex.from_tuples(result.columns, names=["quantity", "statistic"])
    return result.set_axis(pd.Index(names, name=by))
