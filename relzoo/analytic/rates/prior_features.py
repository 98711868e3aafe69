"""Where a prior has its bulk, its jumps and its kinks, on the scale of the number itself."""

from functools import lru_cache

import numpy as np
from scipy import special

from relzoo.analytic.numerics.quadrature import panels_between, refine
from relzoo.analytic.rates.prior_density import quantiles
from relzoo.problems import priors
from relzoo.problems.checks import Array
from relzoo.problems.priors import ScalarPrior


def signed_quantiles(prior: ScalarPrior, z: Array) -> Array:
    """Roughly the values at the normal scores z, of each component if it has several."""
    match prior:
        case priors.Standard():
            return _standard_quantiles(prior, tuple(z))
        case priors.Mixture(components):
            return np.concatenate([signed_quantiles(part, z) for part in components])
        case priors.Truncated(base):
            return signed_quantiles(base, z).clip(*prior.support)
        case priors.PowerLaw(_, lower, upper) if prior.proper:
            return np.array([lower or upper / 10, upper if upper < np.inf else 10 * lower])
    return np.exp(quantiles(prior, z))


@lru_cache(maxsize=256)
def _standard_quantiles(prior: priors.Standard, z: tuple[float, ...]) -> Array:
    return prior.frozen().ppf(special.ndtr(z))


@lru_cache(maxsize=256)
def breaks(prior: ScalarPrior) -> tuple[float, ...]:
    """Values at which to cut a prior's range, so that each piece is smooth on one scale."""
    match prior:
        case priors.Standard():
            return _kinks(prior)
        case priors.Truncated(base):
            return breaks(base)
        case priors.Mixture(components):
            cuts = [cut for part in components for cut in (*breaks(part), *part.support)]
            ends = [signed_quantiles(part, np.array([-6.0, -1.0, 1.0, 6.0])) for part in components]
            widths = [
                np.ptp((np.log(x) if prior.support[0] >= 0 else x)[1:-1]) if x.size == 4 else np.nan
                for x in ends
            ]
            # A spike could slip between the nodes that suit a broader component.
            widest = np.inf if np.isnan(widths).any() else max(widths)
            for x, width in zip(ends, widths, strict=True):
                cuts += [x[0], x[-1]] if width < widest / 5 else []
            low, high = prior.support
            return tuple(sorted({float(cut) for cut in cuts if low < cut < high}))
    return ()


def _kinks(prior: priors.Standard) -> tuple[float, ...]:
    """The places around which adaptive panels crowd, such as the peak of a triangle."""
    frozen, positive = prior.frozen(), prior.support[0] >= 0
    x = frozen.ppf([1e-5, 0.0123, 0.2345, 0.789, 0.9876, 1 - 1e-5])
    marks = np.log(x) if positive else x
    if not (np.isfinite(marks).all() and (np.diff(marks) > 0).all()):
        return ()

    def integrand(_: Array, y: Array) -> Array:
        return np.fmax(frozen.logpdf(np.exp(y)) + y if positive else frozen.logpdf(y), -np.inf)

    # Two rows, because `refine` refuses a lone row that it cannot resolve.
    start = panels_between(integrand, np.array([marks, marks]), marks[0], marks[-1])
    panels = refine(integrand, start, marks[0], marks[-1]).panels
    low, high = panels.low[panels.row == 0], panels.high[panels.row == 0]
    widths = (high - low)[1:-1] * (1 + 1e-6)
    narrowest = (widths < 1.01 * (high - low)[2:]) & (widths < (high - low)[:-2])
    middles = ((low + high) / 2)[1:-1][narrowest & (widths < 0.01 * (marks[3] - marks[2]))]
    return tuple((np.exp(middles) if positive else middles).tolist())
