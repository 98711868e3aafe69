"""Trials that each succeed or fail."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from relzoo.models.common.priors import variable
from relzoo.models.common.tensors import Tensor, double
from relzoo.models.common.verbs import build
from relzoo.problems.common.priors import Beta
from relzoo.problems.pass_fail import PassFail


class _Compressed(Transform):
    """A small b and no failures leave the log odds a long tail beside a cliff. This shortens it."""

    name, ndim_supp = "compressed", 0

    def __init__(self, cliff: float) -> None:
        self.cliff = np.float64(cliff)

    def forward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return pt.arcsinh(pt.log(value) - pt.log1p(-value) - self.cliff)

    def backward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return pt.sigmoid(self._log_odds(value))

    def _log_odds(self, value: Tensor) -> Tensor:
        return self.cliff + (pt.exp(value) - pt.exp(-value)) / 2

    def log_jac_det(self, value: Tensor, *inputs: Tensor) -> Tensor:
        odds = self._log_odds(value)
        return pt.logaddexp(value, -value) - np.log(2) - pt.softplus(odds) - pt.softplus(-odds)


@build.register(PassFail)
def model(problem: PassFail) -> pm.Model:
    with pm.Model(model=None) as model:
        if isinstance(prior := problem.prior, Beta) and prior.b + problem.failures < 1:
            shorter = _Compressed(np.log(prior.a + problem.successes))
            weights = double(prior.a), double(prior.b)
            reliability = pm.Beta("reliability", *weights, default_transform=shorter)
        else:
            reliability = variable("reliability", prior)
        pm.Deterministic("unreliability", pt.exp(pt.log1p(-reliability)))
        if problem.trials:
            trials, passed = np.int64(problem.trials), np.array([problem.successes])
            pm.Binomial("successes", trials, reliability, observed=passed)
    return model
