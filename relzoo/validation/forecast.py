"""A forecast against PyMC's posterior predictive counts."""

from itertools import product
from typing import Any

import xarray as xr

from relzoo.analytic.posterior.posterior import title
from relzoo.decisions.forecast import Forecast
from relzoo.validation.claims import LEVELS
from relzoo.validation.subjects import Check, check_of

_RAREST = 0.01


@check_of.register
def _(forecast: Forecast) -> Check:
    """A count's quantile says little where one value holds much of the probability. So the chance
    of at most that many failures is claimed too, as the mean of whether a draw is.
    """
    claims: dict[str, Any] = {}
    limits, parts, service = {}, {}, forecast.service
    if service.labels:
        means = forecast.causes["mean"].to_numpy().reshape(len(service.within), -1)
        for (place, within), (j, cause) in product(
            *map(enumerate, (service.within, service.labels))
        ):
            if means[place, j] > _RAREST:
                name = f"failures from {cause} within {within:.15g}"
                claims[name] = {"mean": means[place, j]}
                parts[name] = {"within": within, "cause": cause}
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
        } | {name: trace["posterior"]["expected"].sel(at, drop=True) for name, at in parts.items()}

    return Check(
        model=forecast.service,
        claims=claims,
        draws=draws,
        variables=["failures", *["expected"] * bool(parts)],
        doubts=forecast.doubts,
    )
