"""The posterior of stress-strength with unlike sides, whose two posteriors are independent."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial

import numpy as np
from scipy import special

from relzoo.analytic.common.lives.closed_form import solve
from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.common.lives.solution import LifeSolution
from relzoo.analytic.posterior.marginal import Constant, Marginal
from relzoo.analytic.posterior.quantity import Quantity
from relzoo.analytic.posterior.solution import Measure, Solution
from relzoo.analytic.posterior.weighted import Weighted
from relzoo.analytic.stress_strength import moments
from relzoo.analytic.stress_strength.interference import log_odds
from relzoo.analytic.stress_strength.sides import Known, Mixed, known
from relzoo.arrays import Array
from relzoo.numerics.grid.integral import Integral
from relzoo.numerics.links import EXP, LOGISTIC
from relzoo.numerics.parameters import Points
from relzoo.problems.common.priors import OnRate
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.stress_strength import StressStrength, side_priors

DRAWS = 2**14
"""How many draws stand behind the quantiles, where no grid can give them."""
_TRUSTED = 1e-4
"""Moments with a larger relative error come with a doubt."""
_MOST_NODES = 40_000
"""Of a grid on which every node costs an integral."""


def parameters(solution: LifeSolution) -> dict[str, Measure]:
    """A sampled side's quantities, less their prefix."""
    side, table = solution.problem, solution.measures
    support = side.prior.prior.support if isinstance(side.prior, OnRate) else (0.0, np.inf)
    rate = Measure(lambda lives: -lives.power * lives.mu, EXP, support)
    return {name: rate if name == "rate" else table[name][1][0] for name in side_priors(side)}


class UnlikeSides(Solution):
    """``sampled`` holds the posterior of each side that is not known."""

    def __init__(self, problem: StressStrength) -> None:
        assert problem.sides is not None
        self.problem = problem
        self.sampled = {k: solve(it) for k, it in problem.sides.items() if isinstance(it, Lifetime)}
        self.known = {
            name: side if isinstance(side, float) else known(side)
            for name, side in problem.sides.items()
            if not isinstance(side, Lifetime)
        }
        self._doubts: Callable[[], tuple[str, ...]] = tuple

    def log_odds(self, lives: Mapping[str, Lives], tolerance: float = 1e-8) -> Array:
        """The log odds that the system works, given the distributions of the sampled sides."""
        sides = {**self.known, **lives}
        return log_odds(sides["stress"], sides["strength"], self.problem.system, tolerance)

    def draw_lives(self, size: int, rng: np.random.Generator) -> dict[str, Lives]:
        return {name: solution.draw(size, rng) for name, solution in self.sampled.items()}

    def _own(self, name: str, points: Points) -> Points:
        return {
            key: points[f"{name}_{key}"] for key in self.sampled[name].integral.density.parameters
        }

    def _on_a_grid(self, most_nodes: int | None) -> tuple[Marginal, Marginal]:
        densities = {name: solution.integral.density for name, solution in self.sampled.items()}

        def log_density(points: Points) -> Array:
            return np.sum(
                [it.function(self._own(k, points)) for k, it in densities.items()], axis=0
            )

        def score(points: Points) -> Array:
            sides = self.sampled.items()
            return self.log_odds({k: it.unknowns.lives(self._own(k, points)) for k, it in sides})

        axes = {f"{k}_{key}": x for k, it in densities.items() for key, x in it.parameters.items()}

        integral = Integral(log_density, axes, most_nodes=most_nodes)
        self._doubts = integral.doubts
        works = Quantity(integral, score, LOGISTIC)
        return works, works.complement()

    @cached_property
    @np.errstate(all="ignore")
    def _sample(self) -> Array:
        return self.log_odds(self.draw_lives(DRAWS, np.random.default_rng(1974)), 1e-4)

    @cached_property
    def _aim(self) -> float:
        return max(1e-6, *(solution.integral.tolerance for solution in self.sampled.values()))

    @cached_property
    @np.errstate(all="ignore")
    def _moments(self) -> moments.Moments | None:
        nodes = {k: moments.Nodes(it.integral, it.unknowns.lives) for k, it in self.sampled.items()}
        nodes |= {k: moments.known(it) for k, it in self.known.items() if isinstance(it, Known)}

        def under(stress: moments.Nodes) -> moments.Moments:
            return moments.moments(stress, nodes["strength"], self.problem.system, self._aim)

        try:
            found = under(nodes["stress"])
            if isinstance(mixed := self.known.get("stress"), Mixed):
                # One even rule could step over a rare, narrow part. The parts' own means show it.
                each = [(np.exp(log), under(moments.known(part))) for log, part in mixed.parts]
                mean = sum(weight * it.mean_of(found.failing) for weight, it in each)
                return found if abs(found.mean - mean) <= _TRUSTED * mean else None
        except ArithmeticError:
            return None
        return found

    def _moments_of(self, failing: bool) -> tuple[float, float]:
        if found := self._moments:
            return found.mean_of(failing), found.variance
        values = special.expit(-self._sample if failing else self._sample)
        return float(values.mean()), float(values.var())

    def _doubts_of_moments(self) -> tuple[str, ...]:
        if self._moments is None:
            return (
                "The quadrature failed, so the reliability's mean and standard deviation come "
                f"from {DRAWS:,} draws, which can miss a rare large chance of failure. Tighter "
                "priors on the shapes make the posterior easier to integrate.",
            )
        if self._moments.error <= max(self._aim, _TRUSTED):
            return ()
        return (
            f"The reliability's moments reached a relative error of {self._moments.error:.1g}, "
            f"where they aim for {self._aim:.0g}.",
        )

    def _from_draws(self) -> tuple[Marginal, Marginal]:
        self._doubts = self._doubts_of_moments
        return (
            Weighted(lambda: special.expit(self._sample), moments=partial(self._moments_of, False)),
            Weighted(lambda: special.expit(-self._sample), moments=partial(self._moments_of, True)),
        )

    def _is_certain(self) -> bool:
        """Whether the parameters make no difference, since the two sides cannot meet."""
        ranges = [solution.problem.family.support for solution in self.sampled.values()]
        ranges += [
            it.distribution.support if isinstance(it, Known) else (it, it)
            for it in self.known.values()
        ]
        (low, high), (other_low, other_high) = ranges
        return not self.sampled or high <= other_low or other_high <= low

    def _fits_a_grid(self) -> bool:
        """Whether there are at most two unknowns, and no corner between two priors' edges."""
        sides = [solution.integral.density.parameters for solution in self.sampled.values()]
        edged = [
            any(it.breaks or it.lower > -np.inf or it.upper < np.inf for it in side.values())
            for side in sides
        ]
        return sum(map(len, sides)) <= 2 and sum(edged) < 2

    def _chances(self) -> tuple[Marginal, Marginal]:
        """The reliability and the unreliability."""
        if self._is_certain():
            odds = self.log_odds(self.draw_lives(1, np.random.default_rng(0)), 1e-10)[0]
            return Constant(special.expit(odds)), Constant(special.expit(-odds))
        if any(isinstance(side, float) for side in self.known.values()):
            return self._on_a_grid(None)
        return self._on_a_grid(_MOST_NODES) if self._fits_a_grid() else self._from_draws()

    def draw_quantities(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        lives = self.draw_lives(size, rng)
        odds = self.log_odds(lives, 1e-6) + np.zeros(size)
        return {"reliability": special.expit(odds), "unreliability": special.expit(-odds)} | {
            f"{name}_{key}": measure.of(lives[name])
            for name, solution in self.sampled.items()
            for key, measure in parameters(solution).items()
        }

    def log_density(self, values: Mapping[str, Array]) -> Array:
        logs = []
        for name, solution in self.sampled.items():
            own = {key: values[f"{name}_{key}"] for key in side_priors(solution.problem)}
            if "rate" in own:
                own["theta"] = 1 / own["rate"]
                logs.append(-2 * np.log(own["rate"]))
            logs.append(solution.log_density(own))
        return np.sum(logs, axis=0)

    @cached_property
    def _quantities(self) -> dict[str, Marginal]:
        return dict(zip(("reliability", "unreliability"), self._chances(), strict=True)) | {
            f"{name}_{key}": solution.marginal(measure)
            for name, solution in self.sampled.items()
            for key, measure in parameters(solution).items()
        }

    def quantities(self) -> dict[str, Marginal]:
        return self._quantities

    @property
    def log_evidence(self) -> float:
        return sum(solution.log_evidence for solution in self.sampled.values())

    def details(self) -> dict[str, float]:
        return {"posterior_risk": self._quantities["reliability"].var()}

    def doubts(self) -> tuple[str, ...]:
        return *self._doubts(), *(note for it in self.sampled.values() for note in it.doubts())
