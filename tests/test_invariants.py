"""What must hold of every posterior, whatever the data."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relzoo as rz
from relzoo import families

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")

CANDIDATES = [["a"], ["b"], ["a", "b"]]
row = st.tuples(st.floats(0.1, 10), st.booleans(), st.integers(1, 3), st.integers(0, 2))
# Two fixed failures keep every default posterior proper.
tables = st.lists(row, min_size=1, max_size=5).map(
    lambda rows: [(0.7, True, 1, 0), (2.0, True, 1, 1), *rows]
)


def sample(rows, unit):
    time, failed, count, _ = np.array(rows).T
    return rz.Observations(time * unit, failed=failed, count=count)


MODELS = {
    "weibull": lambda rows, unit: rz.Lifetime(sample(rows, unit), at=[unit]),
    "gamma": lambda rows, unit: rz.Lifetime(
        sample(rows, unit), family=families.Gamma(2), at=[unit]
    ),
    "stress-strength": lambda rows, unit: rz.StressStrength(
        sample(rows, unit), [3 * unit, 8 * unit], (2, 3)
    ),
    "weibull stress-strength": lambda rows, unit: rz.StressStrength(
        sample(rows, unit), [3 * unit, 8 * unit], family=families.Weibull()
    ),
    "survivors": lambda rows, _: rz.SurvivorCounts(
        [r[3] for r in rows], 2, count=[r[2] for r in rows]
    ),
    "masked causes": lambda rows, unit: rz.MaskedCauses(
        [r[0] * unit for r in rows],
        [CANDIDATES[r[3]] for r in rows],
        at=unit,
        count=[r[2] for r in rows],
    ),
    "masked series": lambda rows, unit: rz.MaskedSeries(
        sample(rows, unit), [CANDIDATES[r[3]] if r[1] else [] for r in rows], at=[unit]
    ),
}


def headline(problem):
    return next(e.marginal for e in rz.exact(problem).entries() if e.name == problem.headline)


def answer(problem):
    marginal = headline(problem)
    return [marginal.mean(), marginal.std(), marginal.ppf(0.05)]


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=8)
@given(rows=tables, exponent=st.integers(-30, 30), shuffler=st.randoms())
def test_unit_order_and_counts_change_nothing(model, rows, exponent, shuffler):
    make, expected = MODELS[model], pytest.approx(answer(MODELS[model](rows, 1.0)), rel=1e-6, abs=0)
    assert answer(make(rows, 2.0**exponent)) == expected
    assert answer(make(shuffler.sample(rows, len(rows)), 1.0)) == expected
    assert answer(make([(t, f, 1, c) for t, f, n, c in rows for _ in range(n)], 1.0)) == expected


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=8)
@given(rows=tables)
def test_the_cdf_rises_from_zero_to_one_and_inverts_the_quantiles(model, rows):
    marginal, x = headline(MODELS[model](rows, 1.0)), np.linspace(-0.1, 1.1, 25)
    cdf = marginal.cdf(x)
    assert cdf[[0, -1]] == pytest.approx([0, 1], abs=1e-9)
    assert (np.diff(cdf) >= -1e-12).all()
    assert cdf + marginal.sf(x) == pytest.approx(1)
    assert marginal.cdf(marginal.ppf([0.01, 0.4])) == pytest.approx([0.01, 0.4])


def test_an_exact_answer_does_not_import_pymc():
    program = (
        "import sys, relzoo as rz; from relzoo import families, priors;"
        "rz.exact(rz.StressStrength([1, 2], [3, 4])).summary();"
        "print(sorted({'pymc', 'pytensor', 'nutpie'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
