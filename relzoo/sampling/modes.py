"""Coordinates put every chain at one mode, where R-hat cannot reveal another. So look first."""

import numpy as np

from relzoo.sampling.density import Branch
from relzoo.sampling.laplace import Blocks, laplace
from relzoo.sampling.tape import UnsupportedError

_STARTS, _MOST_ENTRIES = 4, 50
_NEGLIGIBLE = 7.0
"""How far a mode's log mass must lie below the best one's to be ignored."""


@np.errstate(all="ignore")
def require_one_mode(branch: Branch) -> None:
    """Climb from opposite pairs of points, scattered as PyMC scatters its chains' starts."""
    if (size := branch.start.size) > _MOST_ENTRIES:
        return
    moves = np.random.default_rng(0).uniform(-1, 1, (_STARTS, size))
    starts = branch.start + np.vstack([moves, -moves])
    fits = [fit for start in starts if (fit := laplace(branch.density, start, Blocks(0, size)))]
    fits.sort(key=lambda fit: -fit.log_mass)
    for fit in fits[1:]:
        apart = (np.abs(fit.mode - fits[0].mode) > 3 * fits[0].scales).any()
        if apart and fit.log_mass > fits[0].log_mass - _NEGLIGIBLE:
            raise UnsupportedError("The density has more than one mode.")
