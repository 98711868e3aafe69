"""A life that starts late, and a life that only some units have."""

from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from relzoo.models.distributions.base import Life, Tails
from relzoo.models.tensors import Tensor, double


@dataclass(frozen=True, eq=False)
class Shifted(Life):
    """``threshold`` plus a life."""

    life: Life
    threshold: Tensor

    def log_density(self, x: Tensor) -> Tensor:
        beyond = x - self.threshold
        return pt.switch(beyond > 0, self.life.log_density(beyond), -np.inf)

    def tails(self, x: Tensor) -> Tails:
        return self.life.tails(x - self.threshold)

    def quantile(self, tails: Tails) -> Tensor:
        return self.threshold + self.life.quantile(tails)

    def mean(self) -> Tensor:
        return self.threshold + self.life.mean()

    @property
    def label(self) -> str:
        return f"Shifted{self.life.label}"


@dataclass(frozen=True, eq=False)
class Defective(Life):
    """Only ``share`` of the units can fail. The life of the rest is infinite."""

    life: Life
    share: Tensor

    def log_density(self, x: Tensor) -> Tensor:
        return pt.log(self.share) + self.life.log_density(x)

    def tails(self, x: Tensor) -> Tails:
        log_share, own = pt.log(self.share), self.life.tails(x)
        log_sf = pt.logaddexp(pt.log1p(-self.share), log_share + own.log_sf)
        return Tails(log_share + own.log_cdf, log_sf)

    def quantile(self, tails: Tails) -> Tensor:
        log_cdf = tails.log_cdf - pt.log(self.share)
        own = pt.minimum(log_cdf, double(-1e-300))
        return pt.switch(log_cdf < 0, self.life.quantile(Tails(own, pt.log1mexp(own))), np.inf)

    @property
    def label(self) -> str:
        return f"Defective{self.life.label}"
