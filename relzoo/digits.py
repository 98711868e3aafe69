"""Numbers as people read them."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any, NamedTuple

_NEARLY_ONE = 1 - 1e-15
_MULTIPLES = {"hundreds": 2, "thousands": 3, "millions": 6}
_NUMERAL = re.compile(r"\d+(,\d{3})*(\.\d+)?(e[-+]?\d+)?")
_SINGULAR = "second minute hour day week month year cycle mile kilometre kilometer revolution"


def show(value: float, digits: int = 6) -> str:
    """``digits`` significant digits, and more just below 1, where the nines carry no news."""
    if 0.99 < value < 1:
        digits = min(max(digits, 3 - math.floor(math.log10(1 - value)) - 1), 16)
    return f"{value:.{digits}g}"


def chance(value: float, beside: float | None = None) -> str:
    """A probability to two digits of its distance from 0 or from 1, whichever is nearer.

    It gets as many more as keep it on its own side of a limit that it stands ``beside``.
    """
    if (
        beside is not None
        and value != beside
        and (float(chance(value)) - beside) * (value - beside) <= 0
    ):
        return f"{value:.{1 - math.floor(math.log10(abs(value - beside)))}f}"
    near = min(value, 1 - value)
    return Digits(value - near, value, value + near, True).estimate(value)


def likely(probability: float) -> str:
    """A `chance` that never reads as certain."""
    return "over 0.9999" if probability > 0.9999 else chance(probability)


def rounded_up(value: float) -> str:
    """Five significant digits, and never less than the value, as a test's length must be."""
    number = Decimal(f"{value:.9g}")
    step = Decimal(1).scaleb(number.adjusted() - 4)
    return f"{number.quantize(step, ROUND_CEILING).normalize():,f}"


def significant(value: float, digits: int = 3) -> str:
    """Such as "11,000" or "0.000149"."""
    number = Decimal(f"{value:.{digits - 1}e}")
    return f"{number:,f}" if -7 < number.adjusted() < 12 else f"{value:.{digits}g}"


def percent(share: float) -> str:
    return f"{100 * share:.12g}%"


def singular(unit: str) -> str:
    """ "hour" for "hours". A unit that is not a plain plural stays as it is."""
    return unit[:-1] if unit[:-1] in _SINGULAR.split() and unit.endswith("s") else unit


def _shifted(numeral: str, places: int) -> str:
    number = Decimal(numeral.replace(",", "")).scaleb(places)
    return f"{number:,f}" if -7 < number.adjusted() < 13 else f"{number:e}"


def measure(number: float | str, unit: str | None) -> str:
    """Such as "8,000 hours". A number keeps every digit, and text may hold several numbers."""
    text = number if isinstance(number, str) else f"{number:,.15g}"
    multiple, _, plain = (unit or "").partition(" of ")
    if plain and multiple in _MULTIPLES:  # Nobody says "0.056 thousand hours".
        text = _NUMERAL.sub(lambda found: _shifted(found[0], _MULTIPLES[multiple]), text)
        unit = plain
    return f"{text} {singular(unit) if text == '1' else unit}" if unit else text


def moment(time: float, unit: str | None) -> str:
    """Such as "8,000 hours", or "time 8,000" when the unit is not known."""
    return measure(time, unit) if unit else f"time {measure(time, None)}"


class Digits(NamedTuple):
    """Rounds the figures of one uncertain quantity, given its 5%, 50% and 95% points.

    The last digit shown is the second of the distance from the median to the nearer of the other
    two, or coarser far out in a long tail. A figure keeps at least two significant digits, and a
    probability two of its distance from 1. A bound is rounded outwards, so that it stays true.
    """

    q05: float
    median: float
    q95: float
    probability: bool = False

    @classmethod
    def of(cls, marginal: Any, *, probability: bool = False) -> "Digits":
        """For anything with a ``ppf``."""
        q05, median, q95 = marginal.ppf([0.05, 0.5, 0.95])
        return cls(q05, median, q95, probability)

    def estimate(self, value: float) -> str:
        return self._rounded(value, ROUND_HALF_EVEN)

    def lower(self, value: float) -> str:
        return self._rounded(min(value, _NEARLY_ONE) if self.probability else value, ROUND_FLOOR)

    def upper(self, value: float) -> str:
        return self._rounded(value, ROUND_CEILING)

    def _last_place(self, value: float) -> int:
        """The power of ten of the last digit."""
        spread = min(self.median - self.q05, self.q95 - self.median)
        if abs(value - self.median) > 3 * spread:
            spread = abs(value - self.median)
        size = min(value, 1 - value) if self.probability else abs(value)
        if not spread > 1e-14 * abs(value):
            spread = size / 100
        scale = spread if self.q05 < 0 < self.q95 else min(spread, size)
        return math.floor(math.log10(max(scale, 1e-14 * abs(value), 1e-320))) - 1

    def _rounded(self, value: float, rounding: str) -> str:
        if math.isinf(value):
            return "infinite" if value > 0 else "minus infinity"
        if value == 0 or (self.probability and value > _NEARLY_ONE):
            return f"{value:.0f}"
        step = Decimal(1).scaleb(self._last_place(value))
        number = Decimal(f"{value:.15g}").quantize(step, rounding)
        if number and not -5 < number.adjusted() < 9:
            return f"{float(number):.{len(number.as_tuple().digits) - 1}e}"
        return f"{number:z,f}"
