"""Any continuous PyMC distribution as a life, and any SciPy distribution as a known one."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import support_point
from pymc.distributions.shape_utils import change_dist_size
from pytensor.compile import Mode
from pytensor.gradient import disconnected_grad
from pytensor.graph.traversal import ancestors
from pytensor.raise_op import Assert
from scipy import stats

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.models.common.distributions import location_scale, positive
from relzoo.models.common.distributions.base import Life, Tails
from relzoo.models.common.functions import numerical
from relzoo.models.common.tensors import HUGE, Tensor, default_transform, double

# Each takes the parameters in the order in which PyMC stores them.
_OWN_TAILS: dict[Any, Any] = {
    pm.Exponential: positive.Exponential,
    pm.Gamma: positive.Gamma,
    pm.Gumbel: location_scale.Gumbel,
    pm.Logistic: location_scale.Logistic,
    pm.LogNormal: positive.LogNormal,
    pm.Normal: location_scale.Normal,
    pm.Weibull: positive.Weibull,
}

# The double-exponential rule for an integral from 0 to infinity of a density of scale 1.
_STEP = 0.1
_GRID = np.arange(-3.3, 6, _STEP)[:, None]
_NODES = np.exp(_GRID - np.exp(-_GRID))
_WEIGHTS = _STEP * _NODES * (1 + np.exp(-_GRID))
_CANDIDATES = 2000


def as_life(dist: Tensor) -> Life:
    """A univariate distribution from ``.dist()``."""
    op = dist.owner.op
    for kind, life in _OWN_TAILS.items():
        if type(op) is kind.rv_type:
            return life(*map(double, op.dist_params(dist.owner)))
    return AnyDistribution(dist)


@cache
def _wald_cdf_is_right() -> bool:
    """PyMC 5.28's takes ``lam`` for its reciprocal."""
    found = pm.logcdf(pm.Wald.dist(double(1), double(2)), double(1)).eval(mode=Mode("py", None))
    return bool(np.isclose(found, stats.invgauss(0.5, scale=2).logcdf(1)))


def _finite(x: Tensor) -> Tensor:
    return ~(pt.isnan(x) | pt.isinf(x))


@dataclass(frozen=True, eq=False)
class AnyDistribution(Life):
    """PyMC's own cdf where it keeps its digits, and an integral of the density beyond."""

    source: Tensor
    index: Any = None
    """The rows that it stands for, if the source has one distribution for each row."""

    def rows(self, index: Any) -> Life:
        return self if all(self.source.broadcastable) else replace(self, index=index)

    def _in_all_rows(self, x: Tensor) -> Tensor:
        return x if self.index is None else support_point(self.source)[self.index].set(x)

    def _in_own_rows(self, values: Tensor) -> Tensor:
        return values if self.index is None else values[self.index]

    def log_density(self, x: Tensor) -> Tensor:
        return self._in_own_rows(pm.logp(self.source, self._in_all_rows(x)))

    def _has_cdf(self) -> bool:
        parts = (part.owner.op for part in ancestors([self.source]) if part.owner and not part.name)
        if any(isinstance(op, pm.Wald) for op in parts) and not _wald_cdf_is_right():
            return False
        with suppress(NotImplementedError):
            pm.logcdf(self.source, pt.dscalar())
            return True
        return False

    def tails(self, x: Tensor) -> Tails:
        x, centre = self._in_all_rows(x), disconnected_grad(support_point(self.source))
        tails = self._integrated_tails(x, centre)
        if self._has_cdf():
            rough = disconnected_grad(pm.logcdf(self.source, x))
            sound = (rough > -600) & (rough < -1e-6)
            log_cdf = pm.logcdf(self.source, pt.switch(sound, x, centre))
            log_sf = pt.switch(sound, pt.log1mexp(log_cdf), tails.log_sf)
            tails = Tails(pt.switch(sound, log_cdf, tails.log_cdf), log_sf)
        return Tails(*map(self._in_own_rows, tails))

    def require_tails(self) -> None:
        """With no cdf, the integral needs one mode and a known support, as PyMC's own have."""
        op = self.source.owner.op
        own = type(op).__module__ in (
            "pymc.distributions.continuous",
            "pytensor.tensor.random.basic",
        )
        if (not own or isinstance(op, pm.Interpolated | pm.VonMises)) and not self._has_cdf():
            raise InputError(
                "PyMC has no sound cdf for this distribution, which censored or late rows need. "
                "Write it as pm.CustomDist.dist(..., logp=, logcdf=)."
            )

    def _integrated_tails(self, x: Tensor, centre: Tensor) -> Tails:
        """Integrate downhill from x, on a scale v on which no tail is bounded or a power law."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            transform = default_transform(self.source.owner.op, self.source)
        inputs = self.source.owner.inputs
        width = disconnected_grad(pt.exp(-pt.maximum(pm.logp(self.source, centre), -600)))

        def scaled(values: Tensor) -> Tensor:
            if transform is None:
                return pt.arcsinh((values - centre) / width)
            return transform.forward(values, *inputs)

        def log_density(v: Tensor) -> Tensor:
            if transform is None:
                return pm.logp(self.source, centre + width * pt.sinh(v)) + pt.log(
                    width * pt.cosh(v)
                )
            own = pm.logp(self.source, transform.backward(v, *inputs))
            return own + transform.log_jac_det(v, *inputs)

        inside = _finite(disconnected_grad(log_density(scaled(x))))
        start = scaled(pt.switch(inside, x, centre))
        height = log_density(start)
        slope = pt.grad(height.sum(), start)
        bend = pt.grad(slope.sum(), start, disconnected_inputs="ignore")
        slope = disconnected_grad(slope)
        reach = disconnected_grad(1 / pt.sqrt(slope**2 + pt.abs(bend) + 1e-4))
        nodes = start + pt.switch(slope > 0, -reach, reach) * _NODES
        heights = disconnected_grad(log_density(nodes))
        live = _finite(heights) & (heights > height - 200)
        heights = pt.switch(live, log_density(pt.switch(live, nodes, start)), -np.inf)
        outer = height + pt.log(reach * (_WEIGHTS * pt.exp(heights - height)).sum(axis=0))
        outer = pt.switch(inside, pt.minimum(outer, -1e-16), -HUGE)
        lower, inner = pt.switch(inside, slope > 0, x < centre), pt.log1mexp(outer)
        return Tails(pt.switch(lower, outer, inner), pt.switch(lower, inner, outer))

    def draws(self, entry: Array) -> Tensor:
        if not entry.any():
            return change_dist_size(self.source, entry.shape)
        lower = np.where(entry != 0, entry, -np.inf)
        try:
            return pm.Truncated.dist(self.source, lower=lower, shape=entry.shape)
        except (NotImplementedError, TypeError):  # As for a mixture. Take the first that lives on.
            candidates = change_dist_size(self.source, (_CANDIDATES, entry.size))
            lives = candidates[pt.argmax(candidates > lower, axis=0), np.arange(entry.size)]
            return Assert("Too few draws outlive a row's entry.")(lives, pt.all(lives > lower))

    @property
    def label(self) -> str:
        return "Observed"


@dataclass(frozen=True, eq=False)
class Known(Life):
    """A frozen SciPy distribution."""

    frozen: Any

    def tails(self, x: Tensor) -> Tails:
        logs = numerical(self.frozen.logcdf, x), numerical(self.frozen.logsf, x)
        return Tails(*(pt.maximum(log, -HUGE) for log in logs))

    def quantile(self, tails: Tails) -> Tensor:
        def at_logits(logits: Array) -> Array:
            lower, outer, x = logits < 0, 1 / (1 + np.exp(np.abs(logits))), np.empty_like(logits)
            x[lower], x[~lower] = self.frozen.ppf(outer[lower]), self.frozen.isf(outer[~lower])
            return x

        return numerical(at_logits, tails.log_cdf - tails.log_sf)
