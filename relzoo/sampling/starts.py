"""Where chains start, so that R-hat can tell if the posterior has several modes.

Short scouting chains set out from far apart. The real ones begin where the most distant ended.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pymc as pm

from relzoo.arrays import Array

SCOUTS, SCOUT_TUNE, SCOUT_DRAWS, SCOUT_DEPTH = 16, 100, 40, 6
_NEGLIGIBLE = 7.0
"""How far a scout's log mass must lie below the best one's for its place to be ignored."""


def _start_function(model: pm.Model, drawn: list[Any]) -> Callable[[int], dict[str, Array]]:
    """The ``drawn`` variables come from their priors, and the rest from near their centres."""
    from pymc.initial_point import make_initial_point_fn

    function = make_initial_point_fn(
        model=model,
        overrides=dict.fromkeys(drawn, "prior"),
        jitter_rvs={rv for rv in model.free_RVs if "float" in rv.dtype},
    )
    function(0)
    return function


def _from_priors(model: pm.Model) -> Callable[[int], dict[str, Array]]:
    """But for variables that have an ``initval``, and the kinds that cannot be drawn from."""
    free = [rv for rv in model.free_RVs if model.rvs_to_initial_values[rv] is None]
    with suppress(Exception):  # Each kind of improper prior refuses in its own way.
        return _start_function(model, free)
    drawn = []
    for kind in {type(rv.owner.op) for rv in free}:
        with suppress(Exception):
            _start_function(model, alike := [rv for rv in free if type(rv.owner.op) is kind])
            drawn += alike
    return _start_function(model, drawn)


@np.errstate(all="ignore")
def scattered(model: pm.Model, seed: int) -> list[dict[str, Array]]:
    """Unconstrained points: a quarter where PyMC would start, and the rest from the priors."""
    near, far = _start_function(model, []), _from_priors(model)
    points = []
    for i in range(SCOUTS):
        point = near(seed + i)
        with suppress(Exception):  # A vague prior's draw may be no valid parameter for the next.
            drawn = far(seed + i) if i % 4 else point
            point = drawn if all(np.isfinite(value).all() for value in drawn.values()) else point
        points.append(point)
    return points


@np.errstate(all="ignore")
def farthest(points: Array, log_densities: Array, whole: Any, chains: int) -> list[int]:
    """The scout that each chain should follow: the best, and then the farthest from those chosen.

    ``points`` is by scout, draw and entry, ``log_densities`` has each scout's mean, and ``whole``
    marks the entries that are integers.
    """
    centres, spreads = points.mean(axis=1), np.sqrt(points.var(axis=1) + whole / 12)
    masses = np.fmax(log_densities + np.log(spreads + 1e-300).sum(axis=1), -1e300)
    # The noise in a mass grows as the root of the dimension.
    likely = np.flatnonzero(masses >= masses.max() - _NEGLIGIBLE - points.shape[2] ** 0.5 / 2)
    places = centres / (np.median(spreads[likely], axis=0) + 1e-300)
    chosen = [int(masses.argmax())]
    while len(chosen) < min(chains, likely.size):
        gaps = np.abs(places[likely, None] - places[chosen]).max(axis=2).min(axis=1)
        chosen.append(int(likely[gaps.argmax()]))
    return [chosen[chain % len(chosen)] for chain in range(chains)]
