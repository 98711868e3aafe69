"""The expansion and the urn, against enumeration of every allocation of the masked rows."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import gammaln, logsumexp

import relzoo as rz
from relzoo.analytic.common.masking import expansion
from relzoo.analytic.common.masking.expansion import Group, checked_plan, expand, plan
from relzoo.analytic.common.masking.masked_cells import Tally, likeliest_failures
from relzoo.analytic.common.masking.urn import Urn

ROWS = st.lists(st.frozensets(st.integers(0, 4), min_size=2), min_size=1, max_size=5)
SEEDED = settings(derandomize=True, max_examples=60, deadline=None, database=None)


def arrays(rows, causes=5):
    counted = Counter(rows)
    sets = np.array([[j in members for j in range(causes)] for members in counted])
    return sets, np.array(list(counted.values()), dtype=float)


def allocations(rows, causes=5):
    choices = np.array(list(itertools.product(*rows)))
    return choices, (choices[:, :, None] == np.arange(causes)).sum(axis=1)


@SEEDED
@given(ROWS, st.sampled_from([1, 20, 10**6]))
def test_terms_against_enumeration(rows, batch):
    chosen = plan(Group.of(*arrays(rows)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(expansion, "_BATCH", batch)
        terms = expand(chosen)
    found = dict(zip(map(tuple, terms.counts.tolist()), np.exp(terms.log_ways), strict=True))
    assert found == pytest.approx(dict(Counter(map(tuple, allocations(rows)[1].tolist()))))
    assert len(found) == len(terms.counts) <= chosen.terms


@SEEDED
@given(ROWS)
def test_the_urn_against_enumeration(rows):
    shapes, tally = np.array([0.01, 2.5, 1, 7, 0.4]), Tally(*arrays(rows))
    urn = Urn(tally.layout, shapes, tally.terms)
    choices, counts = allocations(rows)
    logs = gammaln(shapes + counts).sum(axis=1)
    weights = np.exp(logs - logsumexp(logs))
    assert urn.log_total == pytest.approx(logsumexp(logs), abs=1e-11)
    for j in range(5):
        np.testing.assert_allclose(urn.pmfs[j], np.bincount(counts[:, j], weights), rtol=1e-11)
    for members, chosen in zip(map(sorted, rows), choices.T, strict=True):
        want = np.bincount(chosen, weights)[members]
        np.testing.assert_allclose(urn.split(np.array(members)), want, rtol=1e-11)


def test_many_causes_with_few_masked_rows_are_small():
    rows = [frozenset(range(40)), frozenset(range(30, 70))]
    terms = expand(checked_plan(Group.of(*arrays(rows, 70))))
    found = dict(zip(map(tuple, terms.counts.tolist()), np.exp(terms.log_ways), strict=True))
    assert found == pytest.approx(dict(Counter(map(tuple, allocations(rows, 70)[1].tolist()))))


def test_coefficients_beyond_floating_point_against_whole_numbers():
    sets = np.array([[1, 1, 0], [0, 1, 1]], dtype=bool)
    terms = expand(plan(Group.of(sets, np.array([1200.0, 30.0]))))
    middle = (terms.counts == [600, 615, 15]).all(axis=1)
    want = math.log(math.comb(1200, 600) * math.comb(30, 15))
    assert terms.log_ways[middle] == pytest.approx([want], abs=1e-10)


def test_nested_and_disconnected_sets_are_not_expanded():
    modules = [frozenset(range(start, start + 5)) for start in range(0, 20, 5)]
    tally = Tally(*arrays([*modules, frozenset(range(20))] * 200, 20))
    assert sum(len(terms.counts) for terms in tally.terms) == 20


def test_a_large_expansion_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(expansion, "_power", None)
    rng = np.random.default_rng(0)
    causes = [rng.choice(20, rng.integers(1, 4), replace=False) for _ in range(2000)]
    times = rng.exponential(size=2000)
    for problem in rz.MaskedCauses(times, causes, at=1), rz.MaskedSeries(times, causes):
        with pytest.raises(rz.InputError, match=r"limit is .* rz\.sample"):
            rz.exact(problem)


@SEEDED
@given(st.lists(st.frozensets(st.integers(0, 4), min_size=1), min_size=1, max_size=12))
def test_the_likeliest_split_meets_the_conditions_for_a_maximum(rows):
    sets, count = arrays(rows)
    failures, _ = likeliest_failures(sets, count)
    slopes = (count / (sets @ failures)) @ sets
    assert (slopes < 1 + 1e-5).all()
    np.testing.assert_allclose(slopes[failures > 0], 1, atol=1e-5)
