"""The posterior of one number, with the methods of a frozen SciPy distribution."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.numerics.links import Link

CLOSED_FORM, QUADRATURE, DRAWS = "closed form", "quadrature", "draws"


def _apply(function: Callable[[Array], Array], values: ArrayLike) -> Any:
    points = np.asarray(values, dtype=float)
    if np.isnan(points).any():
        raise InputError("The argument holds NaN. Give numbers.")
    if not points.size:
        return points.copy()
    with np.errstate(all="ignore"):
        result = np.asarray(function(points.ravel()), dtype=float)
    if np.isnan(result).any():
        raise ArithmeticError(f"relzoo could not evaluate this posterior at {points}.")
    return result.reshape(points.shape) if points.ndim else float(result[0])


def _probabilities(values: ArrayLike) -> Array:
    levels = np.asarray(values, dtype=float)
    if ((levels < 0) | (levels > 1)).any():
        raise InputError(f"{levels} is not a probability. Give 0 to 1, such as 0.95 for 95%.")
    return levels


class Marginal(ABC):
    """One scalar quantity. Numbers give floats, and arrays give arrays.

    Subclasses fill in the underscored methods, which take flat arrays and run with NumPy's
    floating-point warnings off. A NaN from one of them is an error, never an answer.
    """

    method: str = CLOSED_FORM
    """How it is computed: "closed form", "quadrature" or "draws"."""

    @property
    def effective_draws(self) -> float:
        """How many independent draws its quantiles are worth. Infinite unless from draws."""
        return math.inf

    @property
    def error(self) -> float:
        """Quadrature's estimated relative error, or the standard error of a mean from draws."""
        return 0.0

    def has_moment(self, order: int) -> bool:
        """Whether the moment of this order is finite."""
        return True

    @abstractmethod
    def _mean(self) -> float: ...

    @abstractmethod
    def _var(self) -> float: ...

    @abstractmethod
    def _pdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _sf(self, x: Array) -> Array: ...

    @abstractmethod
    def _ppf(self, q: Array) -> Array: ...

    @abstractmethod
    def _isf(self, q: Array) -> Array: ...

    def _std(self) -> float:
        return math.sqrt(self._var())

    def _moment(self, order: int, function: Callable[[], float]) -> float:
        return _apply(lambda _: np.array([function() if self.has_moment(order) else math.inf]), 0)

    def mean(self) -> float:
        """The posterior mean, or ``inf`` where it does not exist."""
        return self._moment(1, self._mean)

    def var(self) -> float:
        """The posterior variance, or ``inf`` where it does not exist."""
        return self._moment(2, self._var)

    def std(self) -> float:
        """The posterior standard deviation, or ``inf`` where it does not exist."""
        return self._moment(2, self._std)

    def median(self) -> float:
        """The posterior median."""
        return self.ppf(0.5)

    def pdf(self, x: ArrayLike) -> Any:
        """The density at ``x``."""
        return _apply(self._pdf, x)

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of ``x`` or less."""
        return _apply(self._cdf, x)

    def sf(self, x: ArrayLike) -> Any:
        """The probability of more than ``x``."""
        return _apply(self._sf, x)

    def ppf(self, q: ArrayLike) -> Any:
        """The value with probability ``q`` below it: ``ppf(0.05)`` is a 95% lower bound."""
        return _apply(self._ppf, _probabilities(q))

    def isf(self, q: ArrayLike) -> Any:
        """The value with probability ``q`` above it."""
        return _apply(self._isf, _probabilities(q))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The equal-tailed credible interval."""
        tail = (1 - _probabilities(confidence)) / 2
        lower, upper = self.ppf(np.stack([tail, 1 - tail]))
        return (lower, upper) if tail.ndim else (float(lower), float(upper))

    def __repr__(self) -> str:
        return f"<posterior: median {self.median():.6g}, mean {self.mean():.6g}, {self.method}>"


class TwoTailed(Marginal):
    """One that treats its two tails alike, and so keeps the digits of either."""

    @abstractmethod
    def _probability(self, x: Array, below: bool) -> Array:
        """The probability of x or less, or else of more."""

    @abstractmethod
    def _quantile(self, q: Array, below: bool) -> Array:
        """The value with probability q below it, or else above it."""

    def _cdf(self, x: Array) -> Array:
        return self._probability(x, True)

    def _sf(self, x: Array) -> Array:
        return self._probability(x, False)

    def _ppf(self, q: Array) -> Array:
        return self._quantile(q, True)

    def _isf(self, q: Array) -> Array:
        return self._quantile(q, False)


def smaller_tail(q: Array, below: bool) -> tuple[Array, Array]:
    """The same quantiles as tails of at most a half, and whether each of those lies below."""
    return np.minimum(q, 1 - q), (q <= 0.5) == below


class Linked(TwoTailed):
    """The value ``link(score)``, or the score itself if there is no link.

    A subclass gives the score's distribution, and the moments in logs.
    """

    link: Link | None = None
    support: tuple[float, float] = (-math.inf, math.inf)

    @abstractmethod
    def _score_tail(self, t: Array, below: bool) -> Array: ...

    @abstractmethod
    def _score_log_density(self, t: Array) -> Array: ...

    @abstractmethod
    def _score_quantile(self, q: Array, below: Array) -> Array:
        """The scores with tails q, from 0 to a half, on the given sides."""

    @property
    @abstractmethod
    def _smaller(self) -> tuple[Link, float]:
        """The link and log mean of the value or of one minus it, whichever keeps more digits."""

    @property
    @abstractmethod
    def _log_var(self) -> float: ...

    def _mean(self) -> float:
        link, log_mean = self._smaller
        return float(np.exp(log_mean) if link == self.link else -np.expm1(log_mean))

    def _var(self) -> float:
        return float(np.exp(self._log_var))

    def _std(self) -> float:
        return float(np.exp(self._log_var / 2))

    @property
    def _rises(self) -> bool:
        return self.link.increasing if self.link else True

    def _value(self, t: Array) -> Array:
        return np.clip(np.exp(self.link.log(t)) if self.link else t, *self.support)

    def _probability(self, x: Array, below: bool) -> Array:
        (low, high), t = self.support, self.link.inverse(x) if self.link else x
        result = ((x >= high) == below).astype(float)
        if (inside := (x >= low) & (x < high)).any():
            result[inside] = np.minimum(self._score_tail(t[inside], below == self._rises), 1)
        return result

    def _pdf(self, x: Array) -> Array:
        t, result = self.link.inverse(x) if self.link else x, np.zeros(x.size)
        if (inside := np.isfinite(t) & (x > self.support[0]) & (x < self.support[1])).any():
            log_slope = self.link.log_slope(t[inside]) if self.link else 0.0
            result[inside] = np.exp(self._score_log_density(t[inside]) - log_slope)
        return result

    def _quantile(self, q: Array, below: bool) -> Array:
        return self._value(self._score_quantile(*smaller_tail(q, below == self._rises)))


class Constant(Marginal):
    """A quantity that is certain. Its density is infinite at its value."""

    def __init__(self, value: float) -> None:
        self.value = float(value)

    def has_moment(self, order: int) -> bool:
        return math.isfinite(self.value)

    def _mean(self) -> float:
        return self.value

    def _var(self) -> float:
        return 0.0

    def _pdf(self, x: Array) -> Array:
        return np.where(x == self.value, np.inf, 0.0)

    def _cdf(self, x: Array) -> Array:
        return (x >= self.value).astype(float)

    def _sf(self, x: Array) -> Array:
        return (x < self.value).astype(float)

    def _ppf(self, q: Array) -> Array:
        return np.full(q.shape, self.value)

    _isf = _ppf


class FromScipy(Marginal):
    """A frozen SciPy distribution, or anything with the same methods."""

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution

    def has_moment(self, order: int) -> bool:
        with np.errstate(all="ignore"):
            return bool(np.isfinite(self.distribution.stats(moments="mvsk"[order - 1])))

    def _mean(self) -> float:
        return float(self.distribution.mean())

    def _var(self) -> float:
        return float(self.distribution.var())

    def _pdf(self, x: Array) -> Array:
        return self.distribution.pdf(x)

    def _cdf(self, x: Array) -> Array:
        return self.distribution.cdf(x)

    def _sf(self, x: Array) -> Array:
        return self.distribution.sf(x)

    def _ppf(self, q: Array) -> Array:
        return self.distribution.ppf(q)

    def _isf(self, q: Array) -> Array:
        return self.distribution.isf(q)


def as_marginal(quantity: Any) -> Marginal:
    """A `Marginal` as it is, or a frozen SciPy distribution wrapped as one."""
    return quantity if isinstance(quantity, Marginal) else FromScipy(quantity)
