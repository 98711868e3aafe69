"""A forecast against PyMC's posterior predictive counts."""

from typing import Any

import xarray as xr

from relzoo.analytic.forecast import Forecast
from relzoo.analytic.posterior import title
from relzoo.validation.claims import LEVELS
from relzoo.validation.subjects import Check, check_of

_RAREST = 0.01


@check_of.register
def _(forecast: Forecast) -> Check:
    """A count's quantile says little where one value holds much of the probability. So the chance
    of at most that many failures is claimed too, as the mean of whether a draw is.
    """
    claims: dict[str, Any] = {}
    limits = {}
    for place, (within, count) in enumerate(forecast.counts.items()):
        claims[title("failures", [within])] = count
        for quantile in count.ppf(LEVELS).astype(int).tolist():
            for most in quantile - 1, quantile:
                if _RAREST < (chance := float(count.cdf(most))) < 1 - _RAREST:
                    name = f"P({most} or fewer within {within:.15g})"
                    claims[name], limits[name] = {"mean": chance}, (place, most)

    def draws(trace: xr.DataTree, seed: int) -> dict[str, Any]:
        failures = trace["posterior"]["failures"]
        return {
            name: failures.isel(within=place, drop=True) <= most
            for name, (place, most) in limits.items()
        }

    return Check(
        model=forecast.service,
        claims=claims,
        draws=draws,
        variables=["failures"],
        doubts=forecast.doubts,
    )
