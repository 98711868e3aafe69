"""How many of the units in service will fail: a model of their lives, and counts drawn from it."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from relzoo.errors import InputError
from relzoo.models.accelerated_life import accelerated_life
from relzoo.models.distributions.base import Life
from relzoo.models.lifetime import lifetime
from relzoo.models.pooled_lifetime import pooled_lifetime
from relzoo.models.tensors import double
from relzoo.models.verbs import build
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.pooled_lifetime import PooledLifetime
from relzoo.problems.service import Service, Source

_MOST_COUNTS = 20_000
"""Each draw holds one count for each distinct age and horizon."""


def _lives(problem: Source, groups: np.ndarray) -> Life:
    if isinstance(problem, PooledLifetime):
        return pooled_lifetime(problem).rows(groups)
    return accelerated_life(problem) if isinstance(problem, AcceleratedLife) else lifetime(problem)


@build.register(Service)
def model(service: Service) -> pm.Model:
    """Units of one age and group are a cohort. ``failing_i`` counts each cohort's failures between
    the i-th horizon, in rising order, and the one before it.
    """
    places = np.zeros(service.ages.size) if service.places is None else service.places
    (ages, groups), cohort = np.unique([service.ages, places], axis=1, return_inverse=True)
    units = np.bincount(cohort.ravel(), service.count).astype(np.int64)
    if ages.size * len(service.within) > _MOST_COUNTS:
        raise InputError(
            f"PyMC would draw a count for each of {ages.size:,} ages at each horizon, and "
            f"{_MOST_COUNTS:,} counts in all is the limit. Round the ages, or give fewer horizons."
        )

    coords = {**service.problem.coords, "within": service.within, "cohort": range(ages.size)}
    with pm.Model(coords=coords, model=None) as model:
        life = _lives(service.problem, groups.astype(int))
        age, failed, totals = np.maximum(ages, 0), 0, {}  # A unit yet to ship starts new.
        for i, horizon in enumerate(sorted(service.within), 1):
            later = np.maximum(age, np.minimum(ages + horizon, service.warranty))
            log_surviving = life.tails(double(later)).log_sf - life.tails(double(age)).log_sf
            chance = -pt.expm1(pt.minimum(log_surviving, 0))
            failed += pm.Binomial(
                f"failing_{i}", units - failed, chance, dims="cohort", shape=ages.size
            )
            age, totals[horizon] = later, pt.sum(failed)
        pm.Deterministic("failures", pt.stack([totals[h] for h in service.within]), dims="within")
    return model
