"""The answer in words."""

import math
from collections.abc import Iterator
from functools import singledispatch
from typing import Any

from relzoo.analytic.posterior import Entry, title
from relzoo.digits import show
from relzoo.problems.corrective_action import CorrectiveAction
from relzoo.problems.stress_strength import StressStrength
from relzoo.problems.survivor_counts import SurvivorCounts
from relzoo.reports.findings import Answer, Findings

_NAMED_FIXES = 3


def figure(value: float) -> str:
    """`show`, keeping the trailing zeros that are significant."""
    if not math.isfinite(value) or value == round(value) or show(value) != f"{value:.6g}":
        return show(value)
    return "1 (to 16 digits)" if 1 - 1e-15 < value < 1 else f"{value:#.6g}".removesuffix(".")


def printable(text: str) -> str:
    """Text whose control characters, which a terminal would obey, are spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


@singledispatch
def _reliability(problem: Any, labels: tuple[Any, ...]) -> str:
    return f"The reliability at {labels[0]:.15g}" if labels else "The reliability"


@_reliability.register
def _of_a_system(problem: StressStrength | SurvivorCounts, labels: tuple[Any, ...]) -> str:
    k, m = problem.system
    return f"The reliability of {f'the {k}-out-of-{m} system' if m > 1 else 'one component'}"


@_reliability.register
def _after_fixes(problem: CorrectiveAction, labels: tuple[Any, ...]) -> str:
    return "The reliability after the fixes"


def _subject(problem: Any, entry: Entry) -> str:
    match entry.name, entry.labels:
        case "reliability", (float(),) | ():
            return _reliability(problem, entry.labels)
        case "life", (fraction,):
            return f"The B{100 * fraction:g} life, by which {100 * fraction:g}% have failed,"
        case "unreliability", (cause,):
            return f"Given cause {cause}, the chance of failing by {problem.at:.15g}"
        case "rate", (cause,):
            return f"The rate of cause {cause}"
    return f"The {entry.title}"


def _claim(answer: Answer) -> str:
    if answer.entry.name == "rate":
        return f"between {' and '.join(map(figure, answer.interval))}"
    if answer.entry.name == "unreliability":
        return f"at most {figure(answer.upper_bound)}"
    return f"at least {figure(answer.lower_bound)}"


def answer_in_words(findings: Findings) -> Iterator[str]:
    """A sentence or two for each scalar that answers the question."""
    posterior, sure = findings.posterior, f"{100 * findings.confidence:g}%"
    entries = {entry.title: entry for entry in posterior.entries()}
    for answer in findings.answers:
        basis = "mean" if answer.statistic == "mean" else "median; the mean is infinite"
        yield (
            f"{_subject(posterior.problem, answer.entry)} is {figure(answer.estimate)} "
            f"(posterior {basis})."
        )
        yield f"With {sure} probability it is {_claim(answer)}."
        failing = entries.get(title("unreliability", answer.entry.labels))
        if answer.entry.name == "reliability" and answer.estimate > 0.999 and failing:
            tail = findings.answer(failing)
            yield f"The chance of failure is {figure(tail.estimate)}, and {_claim(tail)} at {sure}."
    if "reliability_before" in entries:
        ranked = [mode for mode, gain in posterior.details["ranking"].items() if gain > 0]
        best = ", then ".join(map(str, ranked[:_NAMED_FIXES]))
        before = figure(findings.summary["reliability_before"]["mean"])
        yield f"Before the fixes it is {before}." + (f" Best fix: {best}." if best else "")
    if findings.selection:
        yield from selection_in_words(findings.selection)


def selection_in_words(selection: Any) -> Iterator[str]:
    many = isinstance(selection.at, tuple)
    pairs = (
        zip(selection.at, selection.best, strict=True) if many else [(selection.at, selection.best)]
    )
    for time, best in pairs:
        names = " and ".join(map(str, best))
        chosen = f"cause {names}" if len(best) == 1 else f"causes {names}, in a tie,"
        merit = f"least likely to strike by {time:.15g}"
        yield f"The {selection.rule} rule selects {chosen} as {merit}."
