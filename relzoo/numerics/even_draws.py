"""A generator whose draws are spread more evenly than chance would spread them."""

from typing import Any

import numpy as np
from scipy import special

from relzoo.arrays import Array

_COLUMNS = 40


class EvenDraws(np.random.Generator):
    """Stands in for a generator in code that draws about ``size`` cases at once, a power of two.

    Each case has its right distribution, so averages are unbiased, but the cases are dependent. A
    call for most of the cases takes fresh columns of a scrambled Sobol sequence. Any other call is
    stratified, as in a Latin hypercube.
    """

    def __init__(self, size: int, seed: int) -> None:
        from scipy.stats import qmc

        super().__init__(np.random.PCG64(seed))
        self._plain, self._size = np.random.default_rng(self.bit_generator), size
        points = qmc.Sobol(_COLUMNS, bits=52, rng=self._plain).random(size)
        self._columns = list(points.T[::-1])

    def _column(self, cases: int) -> Array:
        if self._columns and self._size / 2 < cases <= self._size:
            return self._columns.pop()[:cases]
        return (self._plain.permutation(cases) + self._plain.random(cases)) / cases

    def random(self, size: Any) -> Any:  # type: ignore[override]
        cases, *rest = np.atleast_1d(size)
        if rest and cases < np.prod(rest):
            return self._plain.random(size)
        columns = [self._column(cases) for _ in range(int(np.prod(rest)))]
        return np.clip(np.transpose(columns).reshape(size), 1e-16, 1 - 1e-16)

    def standard_normal(self, size: Any) -> Any:  # type: ignore[override]
        return special.ndtri(self.random(size))

    def standard_exponential(self, size: Any) -> Any:  # type: ignore[override]
        return -np.log(self.random(size))

    def gamma(self, shape: Any) -> Any:  # type: ignore[override]
        return special.gammaincinv(shape, self.random(np.shape(shape)))

    def chisquare(self, df: float, size: Any) -> Any:  # type: ignore[override]
        return 2 * self.gamma(np.full(size, df / 2))

    def choice(self, a: int, size: int, p: Array) -> Any:  # type: ignore[override]
        return np.minimum(np.searchsorted(np.cumsum(p), self.random(size)), a - 1)

    def integers(self, high: Any, size: Any) -> Any:  # type: ignore[override]
        return (self.random(size) * high).astype(np.int64)

    def multinomial(self, n: Any, pvals: Any) -> Any:  # type: ignore[override]
        if np.ndim(n) or np.ndim(pvals) > 1:
            return self._plain.multinomial(n, pvals)
        return np.bincount(self.choice(len(pvals), n, pvals), minlength=len(pvals))
