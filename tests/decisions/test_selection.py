"""Gastaldi and Gupta (1994), Tables V to XI as printed in our copy, and enumeration."""

import itertools
import warnings
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relzoo as rz
from relzoo.analytic.masked_causes.empirical import cdf_bounds
from relzoo.audit.tables import gastaldi_gupta as tables

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.errors.ReliabilityWarning")


def printed(table):
    return np.array(table.split(), dtype=float).reshape(2, -1).T / 1e5


@pytest.fixture(scope="module")
def paper():
    times = np.repeat(list(tables.TABLE_IV), 3) - 0.5
    count = np.ravel(list(tables.TABLE_IV.values()))
    return rz.MaskedCauses(times, [[1], [2], [1, 2]] * len(tables.TABLE_IV), at=7, count=count)


def column(selection, name):
    return selection.table[name].unstack().to_numpy()


@pytest.mark.parametrize(
    ("table", "cause", "p"),
    [
        (tables.TABLE_V, 1, 0.6),
        (tables.TABLE_VI, 2, 0.6),
        (tables.TABLE_VII, 1, 0.4),
        (tables.TABLE_VIII, 2, 0.4),
    ],
    ids=["V", "VI", "VII", "VIII"],
)
def test_tables_v_to_viii(paper, table, cause, p):
    values, mass = np.array(table.split(), dtype=float).reshape(-1, 2).T
    found = rz.select(paper, "most_probable", probabilities=[p, 1 - p]).distribution(cause)
    np.testing.assert_allclose(found.index, values / 1e4, atol=5.1e-5, rtol=0)
    np.testing.assert_allclose(found, mass / 1e8, atol=5.1e-9, rtol=0)


@pytest.mark.parametrize(
    # For p = 0.4 the text gives 0.5455, but the mode of Table VII is 0.5.
    ("p", "modes"),
    [(1, [8 / 19, 0]), (0.6, [0.5, 0]), (0.4, [0.5, 0.2]), (0, [0.8, 0.2])],
)
def test_the_modes_of_example_5_1(paper, p, modes):
    selection = rz.select(paper, "most_probable", probabilities={1: p, 2: 1 - p})
    assert selection.table["most_probable"].tolist() == modes
    assert selection.best == [2]


def test_probabilities_by_row_reach_the_bounds_and_reverse_the_choice(paper):
    late = paper.times > 7
    selection = rz.select(paper, "most_probable", probabilities=np.column_stack([late, ~late]))
    assert selection.table["most_probable"].tolist() == [4 / 15, 0.4]
    assert selection.best == [1]


def test_table_ix(paper):
    selection = rz.select(paper, at=tables.TIMES, confidence=tables.Z_1_96)
    np.testing.assert_allclose(
        column(selection, "upper"), printed(tables.TABLE_IX_UPPER), atol=5.1e-6
    )
    np.testing.assert_allclose(
        column(selection, "lower"), printed(tables.TABLE_IX_LOWER), atol=5.1e-6
    )
    # At 11 the table selects 1, but the paper's own tie rule selects 2.
    assert selection.best == [[1, 2], *[[2]] * 11, [1, 2]]


def test_table_x(paper):
    selection = rz.select(
        paper, at=tables.TIMES[:-1], interval="corrected", confidence=tables.Z_1_96
    )
    upper, lower, f = (column(selection, name) for name in ("upper", "lower", "estimate"))
    comparable = f < 1
    comparable[0, 0] = False  # This entry repeats the one below it.
    np.testing.assert_allclose(
        upper[comparable], printed(tables.TABLE_X_UPPER)[comparable], atol=5.1e-6
    )
    assert (upper[f == 1] == 1).all()
    assert (lower[f == 0] == 0).all()
    assert selection.best == [[2]] * 12

    def eq_3_15(sign, n=np.array([5, 6]), z=1.96):  # noqa: B008
        root = np.sqrt(z**2 - 2 + sign / n + 4 * f * (n * (1 - f) + 1))
        return np.maximum(2 * n * f + z**2 - 1 - z * root, 0) / (2 * (n + z**2))

    # The printed lower limits follow (3.15) with the sign of 1 / nu reversed.
    np.testing.assert_allclose(eq_3_15(+1)[1:], printed(tables.TABLE_X_LOWER)[1:], atol=5.1e-6)
    np.testing.assert_allclose(lower[f > 0], eq_3_15(-1)[f > 0], atol=1e-7)


def test_table_xi(paper):
    bounds = cdf_bounds(paper, tables.TIMES)
    np.testing.assert_allclose(bounds.upper, printed(tables.TABLE_XI_UPPER), atol=5.1e-6)
    np.testing.assert_allclose(bounds.lower, printed(tables.TABLE_XI_LOWER), atol=5.1e-6)


ROWS = st.lists(
    st.tuples(st.integers(1, 4), st.sets(st.sampled_from("abc"), min_size=1), st.integers(1, 2)),
    min_size=1,
    max_size=4,
)


def enumerated(rows, cause, time, weights):
    """The probability of each empirical cdf over every classification that gives one."""
    units = [(t, sorted(candidates)) for t, candidates, count in rows for _ in range(count)]
    mass = defaultdict(float)
    for choice in itertools.product(*(candidates for _, candidates in units)):
        own = [t for (t, _), chosen in zip(units, choice, strict=True) if chosen == cause]
        if own:
            mass[Fraction(sum(t <= time for t in own), len(own))] += np.prod(
                [weights[chosen] for chosen in choice]
            )
    return {float(value): mass[value] / sum(mass.values()) for value in sorted(mass)}


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(ROWS)
def test_lemma_1_and_the_distribution_against_enumeration(rows):
    times, causes, count = zip(*rows, strict=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rz.ReliabilityWarning)
        problem = rz.MaskedCauses(times, causes, at=2, count=count)
    at = [3, 0.5, 1, 2.5, 4]
    weights = dict(zip(problem.causes.labels, [0.2, 0.5, 0.3], strict=False))
    bounds = cdf_bounds(problem, at)
    selection = rz.select(problem, "most_probable", at=at, probabilities=weights)
    for (i, time), (j, cause) in itertools.product(enumerate(at), enumerate(weights)):
        want = enumerated(rows, cause, time, weights)
        assert (bounds.lower[i, j], bounds.upper[i, j]) == (min(want), max(want))
        assert selection.distribution(cause, time).to_dict() == pytest.approx(want, rel=1e-10)


def test_many_rows_at_many_times_match_direct_counts():
    rng = np.random.default_rng(1)
    times, masked = rng.integers(0, 50, 3000), rng.random(3000) < 0.3
    first = rng.random(3000) < 0.5
    causes = [[0, 1] if m else [0 if f else 1] for m, f in zip(masked, first, strict=True)]
    at = rng.permutation(52)
    bounds = cdf_bounds(rz.MaskedCauses(times, causes, at=1), at)
    by, alone = times <= at[:, None], first & ~masked
    sure, early, late = (by & alone).sum(1), (by & masked).sum(1), (~by & masked).sum(1)
    np.testing.assert_array_equal(bounds.lower[:, 0], sure / (alone.sum() + late))
    np.testing.assert_array_equal(bounds.upper[:, 0], (sure + early) / (alone.sum() + early))


def test_a_thousand_masked_rows_are_routine():
    problem = rz.MaskedCauses([1, 1, 3, 3], [[1], [1, 2], [1, 2], [2]], 2, count=[9, 500, 500, 9])
    found = rz.select(problem, "most_probable").distribution(1)
    mirrored = rz.select(problem, "most_probable").distribution(2)
    assert found.sum() == pytest.approx(1)
    assert found @ found.index == pytest.approx(1 - mirrored @ mirrored.index)
    assert found @ found.index == pytest.approx(259 / 509, abs=1e-4)


def test_good_populations(paper):
    assert rz.select(paper, threshold=0.53).good == [2]
    assert rz.select(paper, threshold=0.52).good == []
    assert rz.select(paper, threshold=0.52, confidence=0.9).good == [2]


@pytest.mark.parametrize("rule", ["minimax", "most_probable", "posterior"])
def test_a_cause_never_seen_alone_gives_numbers_and_a_warning(rule):
    problem = rz.MaskedCauses(
        [1, 2, 3, 4], [["a"], ["a", "b"], ["a"], ["c"]], 2, count=[1, 1, 1, 0]
    )
    selection = rz.select(problem, rule, at=[0, 2, 9])
    assert np.isfinite(selection.table.to_numpy(float)).all()
    assert all(selection.best)
    assert "never seen alone" in repr(selection)
    assert [row["cause"] for row in selection.rows] == ["a", "b", "c"] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "best"}, "Choose from"),
        ({"interval": "exact"}, "Choose from"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"at": []}, "empty"),
        ({"at": [1, np.nan]}, "missing"),
        ({"probabilities": [0.5, 0.5]}, "no use"),
        ({"rule": "most_probable", "threshold": 0.5}, "no use"),
        ({"rule": "most_probable", "probabilities": [1, 2, 3]}, "shape"),
        ({"rule": "most_probable", "probabilities": {1: 1}}, "names"),
        ({"rule": "most_probable", "probabilities": [0, 0]}, "above 0"),
        ({"rule": "most_probable", "probabilities": [-1, 2]}, "negative"),
    ],
)
def test_bad_options_are_refused(paper, options, message):
    with pytest.raises(rz.InputError, match=message):
        rz.select(paper, **options)
