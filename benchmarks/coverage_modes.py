"""How often the default bounds of corrective action and masked causes hold, over many designs.

Usage: python -m benchmarks.coverage_modes [corrective | rejected | masked]

The tests are too many to give each to ``rz.exact``. So they are solved here with SciPy, in bulk or
once for each sufficient statistic, and one test in every design must get relzoo's own answer.
"""

import sys
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import product
from zlib import crc32

import numpy as np
from scipy import stats
from scipy.special import betainc, gammaln, softmax

import relzoo as rz
from relzoo.errors import quiet

RUNS = {4: 4000, 6: 2000, 10: 2000, 20: 1000, 50: 1000, 200: 500}
"""For each number of expected failures."""
FAILING = 0.5, 0.1
SHARES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "equal": np.ones_like,
    "as 1/i": lambda i: 1 / i,
    "as 1/i²": lambda i: 1 / i**2,
    "half in one": lambda i: np.where(i == 1, i.size - 1, 1),
}
FIXES = [0.5], [0.7], [0.9], [1.0], [0.95, 0.4]
"""Each list is dealt in turn to the modes that were seen, from the most frequent down."""


def _shares(name: str, size: int) -> np.ndarray:
    weights = SHARES[name](np.arange(1.0, size + 1))
    return weights / weights.sum()


def _rng(*design: object) -> np.random.Generator:
    return np.random.default_rng(crc32(repr(design).encode()))


@cache
def _fixes(modes: int) -> np.ndarray:
    return np.transpose([np.resize(fix, modes) for fix in FIXES])


@cache
def _grid(discounted: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """c, d, the default's log prior, and for each number of modes the sum of log(c + i d).

    With no discount, the process is Dirichlet's.
    """
    c, d = np.exp(np.arange(-10, 18, 0.5)), np.arange(0.02, 1, 0.04) if discounted else 0
    c, d = map(np.ravel, np.meshgrid(c, d))
    return c, d, np.log(c) - 1.5 * np.log1p(c), np.log(c + np.outer(range(101), d)).cumsum(axis=0)


@cache
def _lower_bounds(successes: int, counts: tuple[int, ...], discounted: bool) -> np.ndarray:
    """One for each list of fixes, from the same draws. A common sample gets more of them."""
    n, k, rng = sum(counts), len(counts), _rng(successes, counts)
    size = 100_000 if n < 7 else 2000
    failure = rng.beta(n + 0.5, successes + 0.5, size)
    if not counts:
        return np.full(len(FIXES), 1 - np.quantile(failure, 0.95))
    c, d, log_prior, openings = _grid(discounted)
    discounts, place = np.unique(d, return_inverse=True)
    repeats = (gammaln(np.subtract.outer(counts, discounts)) - gammaln(1 - discounts)).sum(axis=0)
    logs = log_prior + openings[k - 1] + repeats[place] + gammaln(c) - gammaln(c + n)
    drawn = rng.multinomial(size, softmax(logs))
    c, d = c.repeat(drawn), d.repeat(drawn)
    turns = [sum(counts[i::2]) - len(counts[i::2]) * d for i in (0, 1)]
    gammas = rng.gamma([*turns, c + k * d]) + 1e-300
    removed = _fixes(2).T @ (gammas[:2] / gammas.sum(axis=0))
    return np.quantile(1 - failure * (1 - removed), 0.05, axis=1)


def _check(successes: int, counts: tuple[int, ...]) -> None:
    """The grid's bound must be relzoo's, to within five standard errors of its draws."""
    fixes = dict(enumerate(_fixes(len(counts))[:, -1]))
    posterior = rz.exact(rz.CorrectiveAction(successes, dict(enumerate(counts)), fixes))
    below = posterior["reliability"].cdf(_lower_bounds(successes, counts, True)[-1])
    if abs(below - 0.05) > 0.025:
        raise AssertionError(f"For {successes} and {counts}, {below:.1%} lies below the bound.")


def _corrective(modes: int, shares: str, failures: int, discounted: bool = True) -> list[float]:
    found = []
    for failing in FAILING[failures > 10 :]:
        q, rng = failing * _shares(shares, modes), _rng(modes, shares, failures, failing)
        held = []
        for test in rng.multinomial(round(failures / failing), [1 - failing, *q], RUNS[failures]):
            counts = test[1:]
            seen = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
            truth = 1 - failing + q[seen] @ _fixes(seen.size)
            sample = int(test[0]), tuple(counts[seen].tolist())
            held.append(_lower_bounds(*sample, discounted) <= truth + 1e-12)
        if discounted:
            _check(*sample)
        found += np.mean(held, axis=0).tolist()
    return found


def _tails(causes: int, tests: np.ndarray, truth: float) -> np.ndarray:
    """The chance that the first cause is worse than the truth.

    A test counts its failures, the others' and those masked among all: early, and then late.
    """
    counts, chances = [], []
    for own, others, masked in tests.T.reshape(2, 3, -1, 1):
        counts.append(np.arange(own.min(), (own + masked).max() + 1))
        shapes = own + 0.5, others + 0.5 * (causes - 1)
        chances.append(stats.betabinom.pmf(counts[-1] - own, masked, *shapes))
    given = betainc(counts[1] + 0.5, counts[0][:, None] + 0.5, 1 - truth)
    tails = (chances[0] @ given * chances[1]).sum(axis=1)
    with quiet():
        rows = [[0], [1], list(range(causes))]
        problem = rz.MaskedCauses([1] * 3 + [3] * 3, rows * 2, at=2, count=tests[0])
        np.testing.assert_allclose(
            rz.exact(problem)["unreliability"].sel(cause=0).sf(truth), tails[0]
        )
    return tails


def _masked(causes: int, shares: str, failures: int) -> list[float]:
    """The first cause is as likely as the others to strike early, or three times as likely."""
    found, first = [], _shares(shares, causes)[0]
    for failing, masked, worse in product(FAILING, (0.1, 0.5), (1, 3)):
        early = failing * np.array([first, (1 - first) / worse])
        sides = np.array([early, [first, 1 - first] - early])
        cells = np.column_stack([(1 - masked) * sides, masked * sides.sum(axis=1)]).ravel()
        rng = _rng(causes, shares, failures, failing, masked, worse)
        tests = rng.multinomial(round(failures / early.sum()), cells, 2000)
        found.append(np.mean(_tails(causes, tests, failing) >= 0.05))
    return found


def _table(
    noun: str,
    measure: Callable[[int, str, int], list[float]],
    designs: Iterable[tuple[int, str]],
    failures: list[int],
) -> None:
    """Each entry is the mean over its designs, and the least of them."""
    print(f"| {noun} | Shares | {' | '.join(f'{n} failures' for n in failures)} |")
    print("|---" * (2 + len(failures)) + "|")
    everything = []
    for size, shares in designs:
        entries = []
        for found in (100 * np.array(measure(size, shares, n)) for n in failures):
            least = f"{found.min():.1f}" if found.min() >= 85 else f"**{found.min():.1f}**"
            entries.append(f"{found.mean():.1f} ({least})")
            everything += found.tolist()
        print(f"| {size} | {shares} | {' | '.join(entries)} |", flush=True)
    mean, lowest, missed = np.mean(everything), min(everything), np.less(everything, 85).sum()
    print(f"\n{len(everything)} designs: mean {mean:.1f}, least {lowest:.1f}, {missed} below 85.\n")


def main() -> None:
    wanted = sys.argv[1:] or ["corrective", "rejected", "masked"]
    if "corrective" in wanted:
        few = [(1, "equal"), (2, "equal"), (3, "equal"), (3, "as 1/i²"), (5, "equal")]
        _table("Modes", _corrective, [*few, *product((10, 30, 100), SHARES)], list(RUNS))
    if "rejected" in wanted:
        undiscounted = partial(_corrective, discounted=False)
        _table("Modes", undiscounted, [(100, "as 1/i²"), (100, "half in one")], list(RUNS))
    if "masked" in wanted:
        _table("Causes", _masked, product((2, 3, 5, 10, 30), ("equal", "as 1/i")), [4, 10, 50])


if __name__ == "__main__":
    main()
