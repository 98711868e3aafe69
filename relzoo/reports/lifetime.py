"""A lifetime, put to an engineer."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from relzoo.analytic.posterior.posterior import Entry
from relzoo.problems.common.priors import Flat
from relzoo.problems.lifetime import Lifetime
from relzoo.reports.data import data_rows, sample_columns
from relzoo.reports.document import Rows
from relzoo.reports.findings import Findings
from relzoo.reports.presenter import Presenter
from relzoo.reports.priors import prior_in_words
from relzoo.reports.wording import Quantity, presenter

QUANTITIES = {
    "reliability": Quantity("reliability at {time}", "probability"),
    "unreliability": Quantity("chance of failure by {time}", "probability", "upper"),
    "life": Quantity("B{fraction} life", "life", gloss="by which {fraction}% have failed"),
    "characteristic_life": Quantity("characteristic life", "life"),
    "mean_life": Quantity("mean life", "life"),
    "defective_life": Quantity(
        "B{fraction} life of defective units", "life", gloss="by which {fraction}% of them fail"
    ),
    "defective_mean_life": Quantity("mean life of defective units", "life"),
    "defective": Quantity("share of units that can fail", "probability", "upper"),
    "threshold": Quantity("failure-free life", "life"),
    "shape": Quantity("shape"),
    "theta": Quantity("parameter theta", "parameter"),
    "scale": Quantity("scale", "parameter"),
    "mu": Quantity("mean mu", "parameter"),
    "sigma": Quantity("spread sigma", "parameter"),
    "p": Quantity("shape p", "parameter"),
    "q": Quantity("shape q", "parameter"),
}


def on_paper(posterior: Any, confidence: float, unit: str | None) -> Iterator[Any]:
    """The probability plot, if the data have times."""
    from relzoo import plots
    from relzoo.plots.curves import has_times

    if has_times(posterior.problem.data):
        yield plots.probability(posterior, confidence=confidence, side="lower", unit=unit)


@presenter.register(Lifetime)
class LifetimePresenter(Presenter):
    def estimates(self) -> Mapping[str, str]:
        return {
            "mle": f"MLE of the {QUANTITIES[self.problem.family.parameter].label}",
            "mle_mu": "MLE of mu",
        }

    def quantities(self) -> Mapping[str, Quantity]:
        return QUANTITIES

    def leading(self, entries: Sequence[Entry]) -> list[Entry]:
        """With no time to ask about, the first life, after the share that can fail at all."""
        lives = [entry for entry in entries if entry.name in ("life", "defective_life")]
        if self.problem.at or not lives:
            return super().leading(entries)
        return [entry for entry in entries if entry.name == "defective"] + lives[:1]

    def priors(self) -> Iterator[str]:
        first, *others = super().priors()
        flat = isinstance(self.problem.prior, Flat)
        yield prior_in_words("typical life", self.problem.prior) if flat else first
        yield from others

    def figures(self, findings: Findings) -> Iterator[Any]:
        from relzoo import plots

        marks: dict[str, Any] = {
            "confidence": findings.confidence,
            "side": "lower",
            "unit": self.unit,
        }
        yield plots.reliability(findings.posterior, **marks)
        yield from self.fit_figures(findings.posterior, findings.confidence)
        if self.problem.family.power != 1 or self.problem.family.shape_priors:
            marks["side"] = "upper"
            yield plots.hazard(findings.posterior, **marks)

    def fit_figures(self, posterior: Any, confidence: float) -> Iterator[Any]:
        return on_paper(posterior, confidence, self.unit)

    def data(self) -> dict[str, Rows]:
        return {"Lifetimes": data_rows(**sample_columns(self.problem.data))}
