"""Counts of survivors, put to an engineer."""

from collections.abc import Iterator, Mapping
from typing import Any

from relzoo.problems.survivor_counts import SurvivorCounts
from relzoo.reports.data import data_rows
from relzoo.reports.document import Rows
from relzoo.reports.presenter import Presenter
from relzoo.reports.priors import cells_in_words
from relzoo.reports.stress_strength import system_name
from relzoo.reports.wording import Quantity, presenter


def string_prior(prior: Any, tested: int) -> str:
    return cells_in_words(prior, tested + 1, "string", f"0 to {tested} survivors")


@presenter.register(SurvivorCounts)
class SurvivorCountsPresenter(Presenter):
    def estimates(self) -> Mapping[str, str]:
        return {
            "mle": "MLE of the reliability",
            "umvue": "best unbiased estimate (UMVUE)",
        }

    def quantities(self) -> Mapping[str, Quantity]:
        system, tested = system_name(self.problem.system), self.problem.tested
        return {
            "reliability": Quantity(f"reliability of {system}", "probability"),
            "p": Quantity(f"chance of {{survivors}} surviving out of {tested}", "probability"),
        }

    def priors(self) -> Iterator[str]:
        yield string_prior(self.problem.prior, self.problem.tested)

    def data(self) -> dict[str, Rows]:
        return {"Strings": data_rows(survivors=self.problem.survivors, count=self.problem.count)}
