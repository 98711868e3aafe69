"""What NUTS samples: each branch of a model's density in its own coordinates.

With several branches, a last entry of the point is a standard normal whose range is divided among
them. NUTS then passes between distant modes without crossing the gap.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
from scipy import special

from relzoo.problems.checks import Array
from relzoo.sampling.coordinates import Coordinates, find_coordinates
from relzoo.sampling.density import Branch, branches
from relzoo.sampling.tape import Program
from relzoo.sampling.traced import Traced


@dataclass(frozen=True, eq=False)
class Region:
    """One branch, which holds where the point's last entry is above the previous ``upper``."""

    branch: Branch
    coordinates: Coordinates
    density: Program
    share: float
    upper: float


@dataclass(frozen=True, eq=False)
class Target:
    regions: list[Region]
    size: int

    @property
    def misfit(self) -> float:
        """The worst among the branches that matter."""
        least = min(1e-3, 0.5 / len(self.regions))
        return max(region.coordinates.misfit for region in self.regions if region.share > least)

    def locate(self, points: Array) -> Any:
        """The region of each point."""
        return np.searchsorted([region.upper for region in self.regions], points[..., -1])

    def start(self, seed: Any) -> Array:
        """About one standard deviation out, as nutpie's first scales are one over the gradient."""
        rng = np.random.default_rng(seed)
        return rng.choice([-1.0, 1.0], self.size) * rng.uniform(0.9, 1.4, self.size)


def _log_shares(log_masses: Array) -> Array:
    """Each branch's likely weight, and a little more in case of error."""
    deficit = np.maximum(log_masses - log_masses.max(), -1e6)
    shares = np.logaddexp(deficit, deficit / 25 - np.log(100 * deficit.size))
    return shares - np.logaddexp.reduce(shares)


def _padded(coordinates: Coordinates, log_share: float) -> Program:
    """The density with one more entry, which is standard normal."""
    point = Traced.inputs(coordinates.size + 1)
    density = point[:-1].through(coordinates.density)[0]
    return (density - point[-1] * point[-1] * 0.5 - log_share).program()


@np.errstate(all="ignore")
def target_of(model: pm.Model) -> Target:
    """Raises `UnsupportedError` if the density cannot be put on a tape."""
    parts = branches(model)
    found = [find_coordinates(part.density, part.start, part.sizes) for part in parts]
    shares = _log_shares(np.array([coordinates.log_mass for coordinates in found]))
    # The least likely come first, where the normal's tail can hold the thinnest of shares.
    order = np.argsort(shares, kind="stable")
    uppers = np.append(special.ndtri_exp(np.logaddexp.accumulate(shares[order])[:-1]), np.inf)
    main = found[order[-1]]
    # In one dimension NUTS turns back at once. A spare one nearly triples the effective draws.
    padded = len(parts) > 1 or main.size == 1
    regions = [
        Region(
            parts[i],
            found[i],
            _padded(found[i], shares[i]) if padded else found[i].density,
            float(np.exp(shares[i])),
            upper,
        )
        for i, upper in zip(order, uppers, strict=True)
    ]
    return Target(regions, main.size + padded)
