"""Stress and strength, put to an engineer."""

from collections.abc import Iterator, Mapping
from typing import Any

from relzoo.problems.common.observations import Observations
from relzoo.problems.stress_strength import StressStrength
from relzoo.reports.data import data_rows, sample_columns
from relzoo.reports.document import Rows
from relzoo.reports.findings import Findings
from relzoo.reports.presenter import Presenter
from relzoo.reports.wording import Quantity, presenter

_PARAMETERS = {
    "rate": "rate",
    "scale": "scale",
    "mu": "mean mu",
    "shape": "shape",
    "sigma": "spread sigma",
    "p": "shape p",
    "q": "shape q",
}


def system_name(system: tuple[int, int]) -> str:
    k, m = system
    return f"the {k}-out-of-{m} system" if m > 1 else "one component"


@presenter.register(StressStrength)
class StressStrengthPresenter(Presenter):
    def estimates(self) -> Mapping[str, str]:
        return {
            "mle": "MLE of the reliability",
            "mle_variance": "variance of that MLE",
            "umvue": "best unbiased estimate (UMVUE)",
        }

    def quantities(self) -> Mapping[str, Quantity]:
        system = system_name(self.problem.system)
        return {
            "reliability": Quantity(f"reliability of {system}", "probability"),
            "unreliability": Quantity("chance of failure", "probability", "upper"),
            "shape": Quantity("shape"),
            "rate_ratio": Quantity("stress's rate over the strength's", "parameter"),
        } | {
            f"{side}_{name}": Quantity(f"{side}'s {label}", "parameter")
            for side in ("stress", "strength")
            for name, label in _PARAMETERS.items()
        }

    def figures(self, findings: Findings) -> Iterator[Any]:
        from relzoo import plots
        from relzoo.plots.curves import has_times

        yield plots.overlap(findings.posterior, unit=self.unit)
        if any(map(has_times, (self.problem.stress, self.problem.strength))):
            yield plots.probability(
                findings.posterior, confidence=findings.confidence, unit=self.unit
            )

    def data(self) -> dict[str, Rows]:
        samples = {"Stress": self.problem.stress, "Strength": self.problem.strength}
        return {
            name: data_rows(**sample_columns(data, "value"))
            for name, data in samples.items()
            if isinstance(data, Observations)
        }
