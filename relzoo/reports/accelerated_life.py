"""An accelerated test, put to an engineer."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from relzoo.analytic.accelerated_life.harshest import Harshest, harshest_levels, without
from relzoo.analytic.accelerated_life.levels import levels_of
from relzoo.analytic.posterior.posterior import Entry
from relzoo.arrays import Array
from relzoo.digits import measure
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.accelerated_life.laws import conditions_named
from relzoo.problems.common.priors import Flat, OnLife, OnReliability, Prior
from relzoo.reports.content import answers_json
from relzoo.reports.data import data_rows, sample_columns
from relzoo.reports.document import Rows, Section, lines
from relzoo.reports.findings import Findings
from relzoo.reports.lifetime import QUANTITIES
from relzoo.reports.posterior import result_row
from relzoo.reports.presenter import Presenter
from relzoo.reports.priors import belief_in_words, prior_in_words
from relzoo.reports.wording import Quantity, presenter

_SLOPES = {
    "arrhenius": "activation energy for {}",
    "power": "exponent of {}",
    "linear": "slope of log life in {}",
}
_QUANTITIES = QUANTITIES | {
    "slope": Quantity("slope of {condition}", side="both"),
    "acceleration_factor": Quantity("acceleration factor at {level}"),
}


def _slopes(findings: Findings) -> Array:
    slopes = (entry for entry in findings.entries.values() if entry.name == "slope")
    return np.array([findings.statistics(entry)["median"] for entry in slopes])


@presenter.register(AcceleratedLife)
class AcceleratedLifePresenter(Presenter):
    def estimates(self) -> Mapping[str, str]:
        return {"mle": f"MLE of the {QUANTITIES[self.problem.family.parameter].label}"}

    def quantities(self) -> Mapping[str, Quantity]:
        return _QUANTITIES

    def label(self, name: str, labels: Mapping[str, Any]) -> str:
        if name == "slope":
            law = self.problem.laws[condition := labels["condition"]]
            unstated = law == "arrhenius" and not self.unit_of(name)
            alone = law == "arrhenius" and [*self.problem.laws.values()].count(law) == 1
            return (
                "activation energy" if alone else _SLOPES[law].format(condition)
            ) + " (eV)" * unstated
        if name == "acceleration_factor":
            values = map(float, str(labels["level"]).split(","))
            labels = {"level": conditions_named(dict(zip(self.problem.laws, values, strict=True)))}
        return super().label(name, labels)

    def unit_of(self, name: str) -> str | None:
        in_ev = name == "slope" and set(self.problem.laws.values()) == {"arrhenius"}
        return "eV" if in_ev else super().unit_of(name)

    def leading(self, entries: Sequence[Entry]) -> list[Entry]:
        """With no time to ask about, the first life."""
        lives = [entry for entry in entries if entry.name == "life"]
        return lives[:1] if lives and not self.problem.at else super().leading(entries)

    def conclusion(self, findings: Findings) -> Iterator[str]:
        first, *others = super().conclusion(findings)
        yield f"In use at {conditions_named(self.problem.use)}, {first[0].lower()}{first[1:]}"
        yield from others
        for name, slope in self.problem.slope_priors.items():
            if isinstance(slope, Prior):
                yield findings.sentence(findings.entries[f"slope[{name}]"])

    def priors(self) -> Iterator[str]:
        problem, own = self.problem, QUANTITIES[self.problem.family.parameter].label
        if isinstance(problem.prior, OnLife | OnReliability):
            yield belief_in_words(problem.prior, self.unit)
        else:
            subject = "typical life" if isinstance(problem.prior, Flat) else own
            yield prior_in_words(f"{subject} in use", problem.prior)
        for name, prior in problem.family.shape_priors.items():
            yield prior_in_words(QUANTITIES[name].label, prior)
        for name, slope in problem.slope_priors.items():
            label = self.label("slope", {"condition": name})
            if isinstance(slope, Prior):
                yield prior_in_words(label, slope, self.unit_of("slope"))
            else:
                yield f"The {label} is known to be {measure(slope, self.unit_of('slope'))}."

    def _omissions(self, findings: Findings) -> Iterator[tuple[Harshest, Findings | None]]:
        """Each condition's harshest level, and what the other levels say alone."""
        for level in harshest_levels(self.problem, _slopes(findings)):
            rest = without(self.problem, level)
            sure = findings.confidence
            yield level, Findings(rest, confidence=sure, unit=self.unit) if rest else None

    def sections(self, findings: Findings, details: dict[str, Any]) -> Iterator[Section]:
        omissions = list(self._omissions(findings))
        fits = {f"without {level.name}": rest for level, rest in omissions if rest}
        rows = [
            {"levels": name} | result_row(each, each.entries[answer.entry.title])
            for answer in findings.answers
            for name, each in ({"all": findings} | fits if fits else {}).items()
        ]
        unanswered = (
            f"Without {level.name}, the other levels give no answer under these priors."
            for level, rest in omissions
            if not rest
        )
        yield Section("Without the harshest level", lines(unanswered), rows)
        rows = [
            {"level": level.name, "data": level.data.describe()}
            for level in levels_of(self.problem, _slopes(findings))
        ]
        yield Section("Tested levels", rows=rows)

    def content(self, findings: Findings) -> dict[str, Any]:
        each = [
            {"condition": it.condition, "level": it.name, "answers": rest and answers_json(rest)}
            for it, rest in self._omissions(findings)
        ]
        return {"without_harshest_level": each}

    def figures(self, findings: Findings) -> Iterator[Any]:
        from relzoo.plots.accelerated_life import life_stress

        marks: dict[str, Any] = {
            "confidence": findings.confidence,
            "side": "lower",
            "unit": self.unit,
        }
        for name in self.problem.laws:
            yield life_stress(findings.posterior, name, **marks)
        yield from self.fit_figures(findings.posterior, findings.confidence)

    def fit_figures(self, posterior: Any, confidence: float) -> Iterator[Any]:
        from relzoo.plots.accelerated_life import levels_on_paper
        from relzoo.plots.curves import has_times

        if has_times(self.problem.data):
            yield levels_on_paper(posterior, confidence=confidence, side="lower", unit=self.unit)

    def data(self) -> dict[str, Rows]:
        sample = sample_columns(self.problem.data)
        conditions = {
            f"{name} (condition)" if name in sample else name: values
            for name, values in self.problem.conditions.items()
        }
        return {"Lifetimes": data_rows(**conditions, **sample)}
