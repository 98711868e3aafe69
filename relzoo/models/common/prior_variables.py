"""Priors that PyMC lacks, as its random variables: SciPy's within bounds, and any on a simplex."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions import transforms
from pymc.distributions.shape_utils import rv_size_is_none
from pymc.logprob.transforms import Transform
from pytensor.tensor.random.op import RandomVariable

from relzoo.arrays import Array
from relzoo.models.common import scipy_priors
from relzoo.models.common.tensors import Tensor, default_transform, double, logprob, support_point
from relzoo.problems.common import priors


def transform_between(lower: float, upper: float) -> Transform | None:
    """PyMC's usual transform for these bounds."""
    usual = {(-math.inf, math.inf): None, (0, math.inf): transforms.log, (0, 1): transforms.logodds}
    if (lower, upper) in usual:
        return usual[lower, upper]
    return transforms.Interval(
        *(np.float64(x) if math.isfinite(x) else None for x in (lower, upper))
    )


class LogOverScale(Transform):
    """The log of a variable over its distribution's last parameter, which has the same unit."""

    name, ndim_supp = "logratio", 0

    def forward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return pt.log(value) - pt.log(inputs[-1])

    def backward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return pt.exp(value + pt.log(inputs[-1]))

    def log_jac_det(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return value + pt.log(inputs[-1])


def filled(size: Any, value: Tensor) -> Tensor:
    """One value for each entry of a random variable of this size."""
    return value if rv_size_is_none(size) else pt.full(size, value)


@dataclass(frozen=True)
class Truncation:
    """A SciPy distribution between two bounds, worked from whichever tail they lie in."""

    base: priors.Standard
    lower: float
    upper: float

    def _tail(self) -> tuple[Any, float, float]:
        frozen = self.base.frozen()
        with np.errstate(all="ignore"):
            if self.lower > frozen.median():
                return frozen.isf, *frozen.logsf([self.upper, self.lower])
            return frozen.ppf, *frozen.logcdf([self.lower, self.upper])

    def log_mass(self) -> float:
        _, small, large = self._tail()
        return large + math.log(-math.expm1(small - large)) if small < large else -math.inf

    def at(self, uniform: Any) -> Array:
        """Turn uniform draws into draws of this distribution."""
        inverse, small, large = self._tail()
        return inverse(math.exp(small) + uniform * (math.exp(large) - math.exp(small)))

    def middle(self) -> float:
        if self.lower < (median := float(self.at(0.5))) < self.upper:
            return median
        if math.isfinite(self.upper - self.lower):
            return (self.lower + self.upper) / 2
        return (
            self.lower + self.base.scale if self.lower > -math.inf else self.upper - self.base.scale
        )


class FromRecord(RandomVariable):
    """A variable whose distribution is stated by a record."""

    dtype = "float64"
    __props__ = (*RandomVariable.__props__, "record")

    def __init__(self, record: Any, **options: Any) -> None:
        super().__init__(**options)
        self.record = record

    def dist(self, *parameters: Tensor) -> Tensor:
        """An unnamed variable, as from a PyMC distribution's ``.dist()``."""
        rng = pytensor.shared(np.random.default_rng())
        return self.make_node(rng, None, *parameters).default_output()


class Bounded(FromRecord):
    """Its inputs are the bounds between which the sampler should stay."""

    name, signature = "bounded", "(),()->()"

    @property
    def _print_name(self) -> tuple[str, str]:
        name = f"Bounded[{self.record.base}]"
        return name, rf"\operatorname{{Bounded{self.record.base.name.title().replace('_', '')}}}"

    def rng_fn(self, rng: np.random.Generator, lower: Array, upper: Array, size: Any) -> Array:
        return self.record.at(rng.random(size))


@logprob.register(Bounded)
def _(op: Bounded, values: list[Tensor], *inputs: Tensor, **options: Any) -> Tensor:
    piece, (x,) = op.record, values
    inside = (x >= double(piece.lower)) & (x <= double(piece.upper))
    density = scipy_priors.log_density(piece.base, pt.switch(inside, x, double(piece.middle())))
    return pt.switch(inside, density - double(piece.log_mass()), -np.inf)


def _sampled_bounds(variable: Tensor) -> list[float]:
    bounds = variable.owner.inputs[2:]
    return [float(pt.get_underlying_scalar_constant_value(bound)) for bound in bounds]


@support_point.register(Bounded)
def _(op: Bounded, variable: Tensor, rng: Any, size: Any, *bounds: Tensor) -> Tensor:
    return filled(size, double(Truncation(op.record.base, *_sampled_bounds(variable)).middle()))


@default_transform.register(Bounded)
def _(op: Bounded, variable: Tensor) -> Transform | None:
    return transform_between(*_sampled_bounds(variable))


class OnCells(FromRecord):
    """Whatever PyMC distribution an ``OnSimplex`` holds. Its input is a point to start from."""

    name, signature = "on_cells", "(n)->(n)"
    _print_name = ("OnSimplex", r"\operatorname{OnSimplex}")

    def rng_fn(self, rng: np.random.Generator, start: Array, size: Any) -> Array:
        batch = () if size is None else tuple(size)
        draws = pm.draw(self.record.source, math.prod(batch), random_seed=rng, mode="FAST_COMPILE")
        return draws.reshape(*batch, self.record.cells)


@logprob.register(OnCells)
def _(op: OnCells, values: list[Tensor], *inputs: Tensor, **options: Any) -> Tensor:
    return pm.logp(op.record.source, values[0])


support_point.register(OnCells, lambda op, variable, rng, size, start: start)
default_transform.register(OnCells, lambda op, variable: transforms.simplex)
