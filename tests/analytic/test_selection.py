"""Gastaldi and Gupta (1994), Tables V to XI as printed in our copy, and enumeration."""

import itertools
import math
import warnings
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relzoo as rz
from relzoo.analytic.cdf_bounds import cdf_bounds

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.errors.ReliabilityWarning")

# Table IV, as the failures of cause 1, of cause 2 and of either in the unit of time up to each
# whole number. Table XI fixes these counts where Table IV is illegible.
TABLE_IV = {
    1: (1, 0, 0), 2: (0, 0, 1), 4: (2, 0, 0), 5: (1, 0, 2), 6: (0, 0, 1),
    8: (1, 0, 2), 9: (0, 0, 1), 10: (0, 2, 6), 11: (0, 2, 1), 12: (0, 2, 0),
}  # fmt: skip
TIMES = [0.3, *range(1, 13)]
Z_1_96 = math.erf(1.96 / math.sqrt(2))  # The tables round the normal quantile to 1.96.

# Tables V to VIII: each value in ten-thousandths, and its probability in units of 1e-8.
TABLE_V = """2667 15479 2857 103196 3077 309587 3125 92876 3333 1169550 3529 208971 3571 1857521
3636 642106 3750 1393141 3846 3302259 3889 208971 4000 4693107 4118 1393141 4167 3852636 4211 78364
4286 7430084 4375 4179422 4444 807808 4545 3082109 4615 8668431 4667 7430084 4706 1567283
5000 20210456 5333 3250662 5385 6934745 5455 3852636 5556 652298 5714 2627708 5833 3852636
6000 1467671 6154 1444738 6250 163075 6364 1467671 6667 921321 7000 366918 7143 24159 7273 137594
7500 54358 7778 54358 8000 20653 8333 1611 8571 3624 8750 3624 8889 1359"""
TABLE_VI = """0 12960000 588 3624 625 54358 667 366918 714 1467671 769 3852636 833 6934745
909 8668431 1000 7430084 1111 4183046 1176 54358 1250 1760058 1333 1467671 1429 4061607 1538 6934745
1579 1611 1667 8692590 1765 163075 1818 7430084 1875 652298 2000 5891973 2105 4027 2143 3082109
2222 1420320 2308 3852636 2353 108716 2500 3796611 2667 513685 2727 1857521 2857 642106 3000 619174
3077 550377 3333 402463 3636 103196 4000 15479"""
TABLE_VII = """2667 1359 2857 20384 3077 137594 3125 3624 3333 604735 3529 3624 3571 366918
3636 1444738 3750 54358 3846 1467671 3889 1611 4000 2967447 4118 24159 4167 3852636 4211 268
4286 1467671 4375 163075 4444 3254688 4545 6934745 4615 3852636 4667 652298 4706 27179
5000 20210456 5333 285380 5385 3082109 5455 8668431 5556 7430084 5714 2080968 5833 3852636
6000 7430084 6154 642106 6250 4179422 6364 3302259 6667 5252226 7000 1857521 7143 1393141
7273 309587 7500 1393141 7778 619174 8000 181560 8333 208971 8571 208971 8750 92876 8889 15479"""
TABLE_VIII = """0 2560000 588 92876 625 619174 667 1857521 714 3302259 769 3852636 833 3082109
909 1712283 1000 652298 1111 372046 1176 1393141 1250 4203581 1333 7430084 1429 8670042 1538 6934745
1579 208971 1667 5245777 1765 4179422 1818 1467671 1875 7430084 2000 9113713 2105 522428
2143 6934745 2222 1621641 2308 3852636 2353 2786281 2500 4721956 2667 2600529 2727 366918
2857 1444738 3000 54358 3077 550377 3333 141218 3636 20384 4000 1359"""

# Tables IX to XI, in units of 1e-5: cause 1 at each of TIMES, then cause 2.
TABLE_IX_UPPER = """0 41751 54135 54135 84881 99733 100000 100000 100000 100000 100000 100000 100000
0 0 27750 27750 27750 46487 52007 52007 59648 62415 93654 100000 100000"""
TABLE_IX_LOWER = """0 0 0 0 0 12767 14484 14484 28775 30992 67440 100000 100000
0 0 0 0 0 0 0 0 0 0 13864 45369 100000"""
TABLE_X_UPPER = """64559 64559 69719 69719 83890 91148 91812 91812 96132 96636 99962 98132
48319 48319 55262 55262 55262 63518 66187 66187 70001 71411 88049 97965"""
TABLE_X_LOWER = """0 0 24 24 7186 14235 15066 15066 21837 22862 38092 45376
325 325 0 0 0 189 955 955 2393 3027 15527 31965"""
TABLE_XI_UPPER = """0 20000 33333 33333 66667 87500 88889 88889 100000 100000 100000 100000 100000
0 0 14286 14286 14286 33333 40000 40000 50000 53846 78947 90000 100000"""
TABLE_XI_LOWER = """0 5263 5556 5556 16667 25000 26667 26667 38462 41667 83333 100000 100000
0 0 0 0 0 0 0 0 0 0 28571 66667 100000"""


def printed(table):
    return np.array(table.split(), dtype=float).reshape(2, -1).T / 1e5


@pytest.fixture(scope="module")
def paper():
    times = np.repeat(list(TABLE_IV), 3) - 0.5
    count = np.ravel(list(TABLE_IV.values()))
    return rz.MaskedCauses(times, [[1], [2], [1, 2]] * len(TABLE_IV), at=7, count=count)


def column(selection, name):
    return selection.table[name].unstack().to_numpy()


@pytest.mark.parametrize(
    ("table", "cause", "p"),
    [(TABLE_V, 1, 0.6), (TABLE_VI, 2, 0.6), (TABLE_VII, 1, 0.4), (TABLE_VIII, 2, 0.4)],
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
    selection = rz.select(paper, at=TIMES, confidence=Z_1_96)
    np.testing.assert_allclose(column(selection, "upper"), printed(TABLE_IX_UPPER), atol=5.1e-6)
    np.testing.assert_allclose(column(selection, "lower"), printed(TABLE_IX_LOWER), atol=5.1e-6)
    # At 11 the table selects 1, but the paper's own tie rule selects 2.
    assert selection.best == [[1, 2], *[[2]] * 11, [1, 2]]


def test_table_x(paper):
    selection = rz.select(paper, at=TIMES[:-1], interval="corrected", confidence=Z_1_96)
    upper, lower, f = (column(selection, name) for name in ("upper", "lower", "estimate"))
    comparable = f < 1
    comparable[0, 0] = False  # This entry repeats the one below it.
    np.testing.assert_allclose(upper[comparable], printed(TABLE_X_UPPER)[comparable], atol=5.1e-6)
    assert (upper[f == 1] == 1).all()
    assert (lower[f == 0] == 0).all()
    assert selection.best == [[2]] * 12

    def eq_3_15(sign, n=np.array([5, 6]), z=1.96):  # noqa: B008
        root = np.sqrt(z**2 - 2 + sign / n + 4 * f * (n * (1 - f) + 1))
        return np.maximum(2 * n * f + z**2 - 1 - z * root, 0) / (2 * (n + z**2))

    # The printed lower limits follow (3.15) with the sign of 1 / nu reversed.
    np.testing.assert_allclose(eq_3_15(+1)[1:], printed(TABLE_X_LOWER)[1:], atol=5.1e-6)
    np.testing.assert_allclose(lower[f > 0], eq_3_15(-1)[f > 0], atol=1e-7)


def test_table_xi(paper):
    bounds = cdf_bounds(paper, TIMES)
    np.testing.assert_allclose(bounds.upper, printed(TABLE_XI_UPPER), atol=5.1e-6)
    np.testing.assert_allclose(bounds.lower, printed(TABLE_XI_LOWER), atol=5.1e-6)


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
