import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors
from relzoo.decisions.forecast import forecast
from relzoo.decisions.forecast.count import Count

DATA = rz.Observations([300, 700, 900, 400], failed=[1, 1, 0, 0], count=[1, 2, 20, 30])


@pytest.mark.parametrize(
    "options", [{}, {"family": families.Exponential(), "prior": priors.PowerLaw(0, 9000, 9000)}]
)
def test_a_forecast_agrees_with_predictive_counts(options):
    report = rz.validate(forecast(rz.Lifetime(DATA, **options), [500, 100]), seed=1, draws=3000)
    assert report.verdict == "agree"
    assert {"failures[100]", "failures[500]", "P(0 or fewer within 100)"} < {*report.table.quantity}


def test_a_forecast_that_takes_its_fit_as_known_is_refused():
    result = forecast(rz.Lifetime(DATA, family=families.Exponential()), 900)
    plug_in = stats.binom(50, result.mean() / 50)
    result.counts[900] = Count(plug_in.pmf(range(51)), plug_in.mean(), plug_in.var())
    refused = rz.validate(result, seed=1, draws=3000).table.query("result == 'disagree'")
    assert "std" in set(refused.statistic)
    assert refused.quantity.str.startswith("P(").any()
