"""A series system with masked causes, put to an engineer."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from relzoo.analytic.posterior.posterior import Entry
from relzoo.digits import singular
from relzoo.problems.common.priors import Dirichlet
from relzoo.problems.masked_series import MaskedSeries
from relzoo.reports.data import candidate_column, data_rows, sample_columns
from relzoo.reports.document import Rows, Section, lines
from relzoo.reports.findings import Findings
from relzoo.reports.lifetime import on_paper
from relzoo.reports.presenter import Presenter
from relzoo.reports.priors import cells_in_words, prior_in_words
from relzoo.reports.wording import Quantity, presenter
from relzoo.tables.column import spans

_MOST_MASKED = 50


def probable_causes(chances: Mapping[int, Mapping[Any, float]]) -> Section:
    """Masked rows that share their probabilities share a line."""
    alike: dict[tuple[Any, ...], list[int]] = {}
    for row, each in chances.items():
        alike.setdefault(tuple(each.items()), []).append(row)
    rows = [
        {"where": spans(numbers), "probabilities": ", ".join(f"{c}: {p:.3f}" for c, p in each)}
        for each, numbers in islice(alike.items(), _MOST_MASKED)
    ]
    more = [f"These are the first {len(rows)} of {len(alike):,}."] * (len(rows) < len(alike))
    return Section("Probable cause of each masked failure", lines(more), rows)


@presenter.register(MaskedSeries)
class MaskedSeriesPresenter(Presenter):
    @property
    def _constant_rates(self) -> bool:
        return self.problem.family.power == 1

    def quantities(self) -> Mapping[str, Quantity]:
        rate = Quantity("failure rate of cause {cause}", side="both")
        if not self._constant_rates:
            rate = Quantity("rate parameter of cause {cause}", "parameter", "both")
        return {
            "reliability": Quantity("system's reliability at {time}", "probability"),
            "component_reliability": Quantity("reliability of {cause} at {time}", "probability"),
            "rate": rate,
            "shape": Quantity("shape of {cause}" if self.problem.separate_shapes else "shape"),
        }

    def unit_of(self, name: str) -> str | None:
        per_unit = name == "rate" and self._constant_rates and self.unit
        return f"per {singular(self.unit or '')}" if per_unit else None

    def leading(self, entries: Sequence[Entry]) -> list[Entry]:
        return [e for e in entries if e.name == ("reliability" if self.problem.at else "rate")]

    def priors(self) -> Iterator[str]:
        for name, prior in self.problem.priors.items():
            if isinstance(prior, Dirichlet):
                yield cells_in_words(
                    prior, len(self.problem.causes.labels), "failure", "the causes"
                )
            else:
                subject = "rate of each cause" if name == "rate" else name
                yield prior_in_words(subject, prior, self.unit_of(name.partition("[")[0]))

    def estimates(self) -> Mapping[str, str]:
        causes = self.problem.causes.labels
        return {f"mle[{c}]": f"MLE of the {self.label('rate', {'cause': c})}" for c in causes}

    def sections(self, findings: Findings, details: dict[str, Any]) -> Iterator[Section]:
        yield probable_causes(details.pop("probable_cause", {}))

    def figures(self, findings: Findings) -> Iterator[Any]:
        from relzoo import plots

        for plot in (plots.reliability, plots.probability):
            yield plot(
                findings.posterior, confidence=findings.confidence, side="lower", unit=self.unit
            )

    def fit_figures(self, posterior: Any, confidence: float) -> Iterator[Any]:
        return on_paper(posterior, confidence, self.unit)

    def data(self) -> dict[str, Rows]:
        causes = candidate_column(self.problem.causes)
        return {"Systems": data_rows(**sample_columns(self.problem.data), causes=causes)}
