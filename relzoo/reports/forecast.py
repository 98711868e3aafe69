"""The document of a forecast: how many will fail, and how many spares suffice?"""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np

from relzoo.analytic.acceleration.levels import conditions_named
from relzoo.analytic.forecast import Forecast
from relzoo.analytic.posterior import statistics, title
from relzoo.analytic.verbs import exact
from relzoo.digits import Digits, chance, measure, percent
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.lifetime import Lifetime
from relzoo.reports.agreement import agreement_section, validation_json, with_verdict
from relzoo.reports.data import data_section, read_warnings, table_json, unit_of
from relzoo.reports.document import Document, Numeral, Rows, Section, answer_section, lines
from relzoo.reports.findings import frame_rows, misfit
from relzoo.reports.posterior import model_section
from relzoo.reports.presenter import presenter_of
from relzoo.tables.reader import Table

_MOST_ROWS: dict[Literal["terminal", "page"], int] = {"terminal": 10, "page": 50}


def _expected(count: Any) -> str:
    mean, spread = count.mean(), min(1.645 * count.std(), count.mean())
    return Digits(mean - spread, mean, mean + spread).estimate(mean)


def _any_failure(count: Any) -> str:
    return "over 0.9999" if count.sf(0) > 0.9999 else chance(count.sf(0))


def _conclusion(forecast: Forecast, unit: str | None, confidence: float) -> Iterator[str]:
    covered = " under warranty" * (forecast.service.warranty < np.inf)
    for within, count in forecast.counts.items():
        most = count.ppf(confidence)
        spares = f"a stock of {most:,.0f} spare{'s' * (most != 1)} suffices" if most else ""
        bound = f"at most {most:,.0f}, so {spares}" if most else "none"
        yield (
            f"In the next {measure(within, unit or 'units of time')}, expect about "
            f"{_expected(count)} failures{covered}, and with {percent(confidence)} probability "
            f"{bound}."
        )
    problem = forecast.service.problem
    use = (
        f", at {conditions_named(dict(problem.use))}"
        if isinstance(problem, AcceleratedLife)
        else ""
    )
    yield f"That is among {forecast.service.describe()}{use}. Failed units are not replaced."


def _headed(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def _counts(forecast: Forecast, unit: str | None, confidence: float) -> Rows:
    sure = percent(confidence)
    levels = {
        "median": 0.5,
        f"{sure} lower bound": 1 - confidence,
        f"{sure} upper bound": confidence,
    }
    return [
        {_headed("within", unit): Numeral(measure(within, None)), "mean": Numeral(_expected(count))}
        | {name: Numeral(f"{count.ppf(level):,.0f}") for name, level in levels.items()}
        | {"chance of any failure": Numeral(_any_failure(count))}
        for within, count in forecast.counts.items()
    ]


def _unit_row(row: dict[str, Any], horizons: Sequence[float], unit: str | None) -> dict[str, Any]:
    shown: dict[str, Any] = {name: row[name] for name in ("row", "group") if name in row}
    shown |= {_headed("age", unit): Numeral(f"{row['age']:,.9g}"), "units": row["count"]}
    for within in horizons:
        value = row[title("chance", [within] * (len(horizons) > 1))]
        shown[f"chance in {measure(within, None)}"] = Numeral(chance(value))
    median, least = row["remaining_life"], row["remaining_life_q05"]
    digits = Digits(least, median, np.inf)
    shown["median life left"] = Numeral(digits.estimate(median))
    return shown | {"95% sure to last": Numeral(digits.lower(least))}


def _unit_sections(units: Any, horizons: Sequence[float], unit: str | None) -> Iterator[Section]:
    ranked = units.sort_values(
        title("chance", [horizons[0]] * (len(horizons) > 1)), ascending=False
    )
    for place, most in _MOST_ROWS.items():
        rows = [_unit_row(row, horizons, unit) for row in frame_rows(ranked.head(most))]
        some = f" These are the {len(rows)} rows most at risk, of {len(units):,}."
        text = "The chances and the lives are for one unit." + some * (len(rows) < len(units))
        yield Section("Units in service", lines([text]), rows, place)


def _content(forecast: Forecast, confidence: float) -> Rows:
    return [
        {"within": within, "confidence": confidence, **statistics(count)}
        | {"lower_bound": count.ppf(1 - confidence), "upper_bound": count.ppf(confidence)}
        | {"spares": int(count.ppf(confidence)), "chance_of_none": count.cdf(0)}
        for within, count in forecast.counts.items()
    ]


def document(
    forecast: Forecast,
    *,
    table: Table | None,
    unit: str | None,
    confidence: float,
    report: Any = None,
    rows: Any = None,
    notes: Sequence[str] = (),
    cautions: Sequence[str] = (),
) -> Document:
    """``report`` is any validation, and ``rows`` are the file's rows of another population."""
    service, problem = forecast.service, forecast.service.problem
    read, unit = read_warnings(table, unit), unit_of(table, unit)
    presenter = presenter_of(problem, unit)
    fit, units = presenter.model_check(), forecast.units
    warnings = list(dict.fromkeys([*misfit(fit), *read, *cautions, *forecast.warnings]))
    if rows is None:
        rows = table.rows[units.index] if table and service.rows is not None else units.index + 1
    units = units.set_axis(np.asarray(rows)).rename_axis("row")
    sections = [
        with_verdict(answer_section(_conclusion(forecast, unit, confidence), warnings), report),
        data_section(problem.describe(), table, notes),
        Section("Priors", lines(presenter.priors())),
        model_section(forecast.assumptions, fit),
        Section("Number of failures", rows=_counts(forecast, unit, confidence)),
        *_unit_sections(units, service.within, unit),
        *([agreement_section(report)] if report else []),
    ]

    def content() -> dict[str, Any]:
        return {
            "model": type(problem).__name__,
            "forecasts": _content(forecast, confidence),
            "unit": unit,
            "warranty": service.warranty if service.warranty < np.inf else None,
            "units": frame_rows(units),
            "data": {"description": problem.describe(), **table_json(table)},
            "priors": problem.priors,
            "assumptions": forecast.assumptions,
            "notes": notes,
            "warnings": warnings,
            "model_check": fit and vars(fit),
            "validation": validation_json(report),
        }

    def figures() -> Iterator[Any]:
        from relzoo import plots
        from relzoo.plots.curves import has_times

        yield plots.forecast(forecast, confidence=confidence, side="upper", unit=unit)
        if isinstance(problem, Lifetime) and has_times(problem.data):
            yield plots.probability(exact(problem), confidence=confidence, side="lower", unit=unit)

    return Document(sections, content, figures, presenter.data, sampled=report is not None)
