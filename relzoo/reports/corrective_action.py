"""Corrective action, put to an engineer."""

from collections.abc import Iterator, Mapping
from typing import Any

from relzoo.analytic.posterior.posterior import title
from relzoo.problems.common.priors import PitmanYor
from relzoo.problems.corrective_action import CorrectiveAction
from relzoo.reports.data import data_rows
from relzoo.reports.document import Numeral, Rows, Section
from relzoo.reports.findings import Findings
from relzoo.reports.presenter import Presenter
from relzoo.reports.priors import cells_in_words, prior_in_words
from relzoo.reports.wording import Quantity, presenter

_NAMED_FIXES = 3
_QUANTITIES = {
    "reliability": Quantity("reliability after the fixes", "probability"),
    "reliability_before": Quantity("reliability before the fixes", "probability"),
    "mean_reliability": Quantity("reliability averaged over repeats of the test", "probability"),
    "q": Quantity("chance of failure by {mode}, before its fix", "probability"),
    "gain": Quantity("gain from fixing {mode}", "probability"),
}


@presenter.register(CorrectiveAction)
class CorrectiveActionPresenter(Presenter):
    def estimates(self) -> Mapping[str, str]:
        return {"nominal": "share of trials that succeeded"} | {
            f"p{i}": f"Corcoran, Weingarten and Zehna's p{i}" for i in range(1, 8)
        }

    def quantities(self) -> Mapping[str, Quantity]:
        return _QUANTITIES

    def conclusion(self, findings: Findings) -> Iterator[str]:
        yield from super().conclusion(findings)
        ranked = [mode for mode, gain in findings.details["ranking"].items() if gain > 0]
        best = ", then ".join(map(str, ranked[:_NAMED_FIXES]))
        entry = findings.entries["reliability_before"]
        before = findings.digits(entry).estimate(findings.estimate(entry))
        yield f"Before the fixes it is about {before}." + (f" Best fix: {best}." if best else "")

    def priors(self) -> Iterator[str]:
        problem = self.problem
        if isinstance(problem.prior, PitmanYor):
            yield prior_in_words("chance of failure", problem.prior.failure)
            yield (
                "How much of it lies in modes not yet seen is judged from how often modes recur: "
                "a Pitman-Yor process, of unknown concentration and discount."
            )
            return
        outcomes = "success and the listed" + " and unlisted" * problem.unlisted + " modes"
        cells = 1 + len(problem.failures) + problem.unlisted
        yield cells_in_words(problem.prior, cells, "trial", outcomes)

    def sections(self, findings: Findings, details: dict[str, Any]) -> Iterator[Section]:
        rows = []
        for mode, gain in details.pop("ranking").items():
            digits = findings.digits(findings.entries[title("gain", [mode])])
            rows.append({"mode": str(mode), "expected gain": Numeral(digits.estimate(gain))})
        yield Section("Fixes ranked by gain", rows=rows)

    def figures(self, findings: Findings) -> Iterator[Any]:
        from relzoo import plots

        if self.problem.failures:
            yield plots.fixes(findings.posterior, confidence=findings.confidence, side="lower")

    def data(self) -> dict[str, Rows]:
        problem = self.problem
        rows = data_rows(
            mode=["success", *map(str, problem.failures)],
            count=[problem.successes, *problem.failures.values()],
            effectiveness=["", *map(str, problem.effectiveness.values())],
        )
        return {"Trials": rows}
