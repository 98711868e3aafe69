import itertools

import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo import classical

CASES = [
    ([0.2, 0.1, 0.05], [0.8, 1, 0.3], 7),
    ([0.5, 0.5, 0], [1, 0.6, 1], 6),
    ([0.3, 0.6], [1, 1], 2),
    ([0.97], [0.9], 150),
]


def outcomes(q, trials):
    """Every vector of failures, and its chance."""
    grid = itertools.product(range(trials + 1), repeat=len(q))
    failures = np.array([row for row in grid if sum(row) <= trials])
    counts = np.column_stack([failures, trials - failures.sum(axis=1)])
    chances = stats.multinomial(trials, [*q, 1 - sum(q)]).pmf(counts)
    return failures, chances / chances.sum()


@pytest.mark.parametrize(("q", "fixes", "trials"), CASES)
def test_against_enumeration(q, fixes, trials):
    failures, chances = outcomes(q, trials)
    after = 1 - sum(q) + (failures > 0) @ np.multiply(q, fixes)
    mean = chances @ after
    ours = classical.reliability_after_fixes(q, fixes, trials=trials)
    assert ours == pytest.approx((mean, chances @ (after - mean) ** 2), abs=1e-14)

    table = classical.corrective_errors(q, fixes, trials=trials, draws=20_000, seed=1)
    estimates = [
        rz.estimates(
            rz.CorrectiveAction(trials - sum(x), dict(enumerate(x)), dict(enumerate(fixes)))
        )
        for x in failures
    ]
    assert table["method"].eq("draws").tolist() == [name == "p2" for name in table.index]
    for name, row in table.iterrows():
        defined = np.array([not isinstance(each[name], rz.Undefined) for each in estimates])
        misses = np.array([each[name] for each in itertools.compress(estimates, defined)]) - mean
        weights = chances[defined] / chances[defined].sum()
        bias, mse = weights @ misses, weights @ misses**2
        assert row["undefined"] == pytest.approx(chances[~defined].sum())
        for column, value in {"bias": bias, "variance": mse - bias**2, "mse": mse}.items():
            assert abs(row[column] - value) < 4 * row[f"{column}_error"] + 1e-13


def test_a_thousand_modes_and_a_million_trials_give_p1_its_multinomial_variance():
    generator = np.random.default_rng(0)
    for modes, trials in [(1000, 30), (4, 10**6)]:
        q, fixes = 0.3 * generator.dirichlet(np.ones(modes)), generator.random(modes)
        table = classical.corrective_errors(q, fixes, trials=trials, draws=100, seed=1)
        expected = (q @ (1 - fixes) ** 2 - (q @ (1 - fixes)) ** 2) / trials
        assert table.loc["p1", "variance"] == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_bound_on_p6_is_reached_when_every_mode_has_one_expected_failure():
    bias = classical.corrective_errors([1 / 25] * 15, 1, trials=25, draws=100).loc["p6", "bias"]
    assert classical.p6_bias_bound(25, reliability=0.4) == pytest.approx(-bias)
    assert classical.p6_bias_bound(1) == 1


def test_estimators_that_never_exist_say_why():
    table = classical.corrective_errors([1], 1, trials=1, draws=100)
    assert "0/0" in str(table.loc["p2", "mse"])
    assert "2 trials" in str(table.loc["p4", "bias"])
    assert classical.reliability_after_fixes([1], 0.5, trials=1) == (0.5, 0)


def test_named_modes_are_matched_by_name():
    named = classical.reliability_after_fixes({"a": 0.1, "b": 0.3}, {"b": 1, "a": 0}, trials=5)
    assert named == classical.reliability_after_fixes([0.1, 0.3], [0, 1], trials=5)


@pytest.mark.parametrize(
    ("q", "fixes", "message"),
    [
        ([0.7, 0.7], 1, "at most 1"),
        ([0.1], [80], "0 to 1"),
        ([0.1, 0.2], [1], "one per row"),
        ({"a": 0.1}, {"b": 1}, "modes differ"),
    ],
)
def test_bad_input(q, fixes, message):
    with pytest.raises(rz.InputError, match=message):
        classical.corrective_errors(q, fixes, trials=5)
