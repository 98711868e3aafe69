"""The answers that any life distribution gives, as variables of the open model."""

from collections.abc import Sequence

import pymc as pm
import pytensor.tensor as pt

from relzoo.models.distributions.base import Life, Tails
from relzoo.models.tensors import Tensor, double


def _against_a_last_axis(life: Life) -> Life:
    return life.map(lambda value: value[..., None] if value.ndim else value)


def add_reliabilities(
    life: Life, at: Sequence[float], *, prefix: str = "", dims: Sequence[str] = ()
) -> None:
    """``reliability`` and ``unreliability`` at each time, each from its own tail."""
    if at:
        tails = _against_a_last_axis(life).tails(double(at))
        pm.Deterministic(f"{prefix}reliability", pt.exp(tails.log_sf), dims=(*dims, "time"))
        pm.Deterministic(f"{prefix}unreliability", pt.exp(tails.log_cdf), dims=(*dims, "time"))


def add_lives(
    life: Life, fractions: Sequence[float], *, prefix: str = "", dims: Sequence[str] = ()
) -> None:
    """``mean_life``, and the ``life`` by which each fraction has failed."""
    pm.Deterministic(f"{prefix}mean_life", life.mean(), dims=tuple(dims) or None)
    if fractions:
        lives: Tensor = _against_a_last_axis(life).quantile(Tails.of_fractions(fractions))
        pm.Deterministic(f"{prefix}life", lives, dims=(*dims, "fraction"))
