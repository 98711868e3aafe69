"""Distributions of a positive life. Each names the distribution of its log, for the tails."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from relzoo.models.common.distributions import location_scale, log_gamma
from relzoo.models.common.distributions.base import Life, Tails
from relzoo.models.common.distributions.location_scale import LocationScale
from relzoo.models.common.tensors import HUGE, Tensor, double


def safe_log(x: Tensor) -> Tensor:
    """The log, with a finite stand-in where there is none."""
    return pt.switch(x > 0, pt.log(pt.switch(x > 0, x, 1)), -HUGE)


class Positive(Life):
    @property
    def log_life(self) -> LocationScale:
        raise NotImplementedError

    def log_density(self, x: Tensor) -> Tensor:
        if (dist := self.dist()) is not None:
            return pm.logp(dist, x)
        log_x = safe_log(x)
        return pt.switch(x > 0, self.log_life.log_density(log_x) - log_x, -np.inf)

    def tails(self, x: Tensor) -> Tails:
        return self.log_life.tails(safe_log(x))

    def quantile(self, tails: Tails) -> Tensor:
        return pt.exp(self.log_life.quantile(tails))


@dataclass(frozen=True, eq=False)
class Exponential(Positive):
    scale: Tensor

    def dist(self, **size: Any) -> Tensor:
        return pm.Exponential.dist(scale=self.scale, **size)

    @property
    def log_life(self) -> LocationScale:
        return location_scale.SmallestExtreme(pt.log(self.scale), double(1))

    def mean(self) -> Tensor:
        return self.scale


@dataclass(frozen=True, eq=False)
class Weibull(Positive):
    shape: Tensor
    scale: Tensor

    def dist(self, **size: Any) -> Tensor:
        return pm.Weibull.dist(alpha=self.shape, beta=self.scale, **size)

    @property
    def log_life(self) -> LocationScale:
        return location_scale.SmallestExtreme(pt.log(self.scale), 1 / self.shape)

    def mean(self) -> Tensor:
        return pt.exp(pt.log(self.scale) + pt.gammaln(1 + 1 / self.shape))


@dataclass(frozen=True, eq=False)
class InverseWeibull(Positive):
    """F(x) = exp(-(x / scale)**-shape)."""

    shape: Tensor
    scale: Tensor

    @property
    def log_life(self) -> LocationScale:
        return location_scale.Gumbel(pt.log(self.scale), 1 / self.shape)

    def mean(self) -> Tensor:
        return pt.switch(self.shape > 1, self.scale * pt.gamma(1 - 1 / self.shape), np.inf)


@dataclass(frozen=True, eq=False)
class Gamma(Positive):
    p: Tensor
    scale: Tensor

    def dist(self, **size: Any) -> Tensor:
        return pm.Gamma.dist(alpha=self.p, beta=1 / self.scale, **size)

    @property
    def log_life(self) -> LocationScale:
        return location_scale.log_of_gamma(self.p, pt.log(self.scale))

    def mean(self) -> Tensor:
        return self.p * self.scale


@dataclass(frozen=True, eq=False)
class LogNormal(Positive):
    mu: Tensor
    sigma: Tensor

    def dist(self, **size: Any) -> Tensor:
        return pm.LogNormal.dist(self.mu, self.sigma, **size)

    @property
    def log_life(self) -> LocationScale:
        return location_scale.Normal(self.mu, self.sigma)

    def mean(self) -> Tensor:
        return pt.exp(self.mu + self.sigma**2 / 2)


@dataclass(frozen=True, eq=False)
class LogLogistic(Positive):
    """R(x) = 1 / (1 + (x / scale)**shape)."""

    shape: Tensor
    scale: Tensor

    @property
    def log_life(self) -> LocationScale:
        return location_scale.Logistic(pt.log(self.scale), 1 / self.shape)

    def mean(self) -> Tensor:
        angle = np.pi / self.shape
        return pt.switch(self.shape > 1, self.scale * angle / pt.sin(angle), np.inf)


@dataclass(frozen=True, eq=False)
class GeneralizedGamma(Positive):
    """Prentice's form: q = 1 is the Weibull, 0 the lognormal and -1 the inverse Weibull."""

    mu: Tensor
    sigma: Tensor
    q: Tensor

    @property
    def log_life(self) -> LocationScale:
        return location_scale.LogGamma(self.mu, self.sigma, self.q)

    def mean(self) -> Tensor:
        """Weighting Z's density by exp(sigma z) gives another of its kind, moved and stretched.

        The mean is the ratio of the two densities at z = 0, which needs no special case at q = 0.
        """
        t = self.sigma * self.q
        stretch = pt.sqrt(pt.maximum(1 + t, 1e-300))
        shift = self.sigma * pt.switch(pt.eq(t, 0), 1, pt.log1p(t) / pt.switch(pt.eq(t, 0), 1, t))
        weighted = log_gamma.log_density(self.q / stretch, -shift * stretch) + pt.log(stretch)
        log_mean = self.mu + log_gamma.log_density(self.q, 0) - weighted
        return pt.switch(t > -1, pt.exp(log_mean), np.inf)
