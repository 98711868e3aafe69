"""A model's parameters as one vector: its prior, and its map from the sampler's position.

Under mixture priors a last entry, the switch, is a normal variable whose range is divided among
the choices of components. Each choice has its own centre and scale, so the sampler passes between
distant modes without crossing the gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from scipy import special

from relzoo.errors import InputError
from relzoo.models.arrays import Numbers, Tensor, namespace
from relzoo.models.charts import Chart
from relzoo.models.densities import KINDS, Terms
from relzoo.models.priors import Piece
from relzoo.models.warps import Bounds, blend, stretch, unstretch
from relzoo.problems.checks import Array


class JointPrior(Protocol):
    """A hashable prior that ties together the first entries of the vector."""

    def log_density(self, u: Tensor) -> Tensor: ...

    def draw(self, rng: np.random.Generator, size: int) -> Array: ...


def _pieces(chart: Chart) -> tuple[Piece, ...]:
    return chart.leaders + chart.followers


def _rows(table: Tensor, count: int) -> list[Tensor]:
    return [table[..., row, :] for row in range(count)]


def _log_shares(charts: Sequence[Chart]) -> Array:
    """Each choice's share of the switch: its likely weight, and a little more in case of error."""
    guess = np.array([chart.log_weight + chart.log_mass for chart in charts])
    deficit = np.maximum(guess - guess.max(), -1e6)
    shares = np.logaddexp(deficit, deficit / 25 - np.log(100 * len(charts)))
    return shares - np.logaddexp.reduce(shares)


def _numbers(chart: Chart, kinds: tuple[str, ...]) -> dict[str, Array]:
    def bounds(pieces: Sequence[Piece]) -> Array:
        return np.transpose([Bounds.between(piece.low, piece.high) for piece in pieces])

    terms = [(*piece.terms, piece.constant, kinds.index(piece.kind)) for piece in _pieces(chart)]
    found = {"terms": np.transpose(terms), "tables": chart.tables, "bounds": bounds(chart.leaders)}
    if chart.followers:
        found |= {"nodes": chart.nodes, "changes": chart.changes}
        found["follower_bounds"] = bounds(chart.followers)
    return {name: np.array(values, dtype=float) for name, values in found.items()}


@dataclass(frozen=True, eq=False)
class Space:
    charts: tuple[Chart, ...]
    kinds: tuple[str, ...]
    numbers: Numbers
    joint: JointPrior | None

    @classmethod
    def of(cls, charts: Sequence[Chart], joint: JointPrior | None = None) -> Self:
        kinds = tuple(sorted({piece.kind for chart in charts for piece in _pieces(chart)}))
        if len(charts) == 1:
            return cls(tuple(charts), kinds, _numbers(charts[0], kinds), joint)
        shares = _log_shares(charts)
        # The least likely come first, where the normal's tail can hold the thinnest of shares.
        order = np.argsort(shares, kind="stable")
        charts, shares = [charts[i] for i in order], shares[order]
        each = [_numbers(chart, kinds) for chart in charts]
        numbers = {name: np.stack([one[name] for one in each]) for name in each[0]}
        numbers["edges"] = special.ndtri_exp(np.logaddexp.accumulate(shares)[:-1])
        numbers["odds"] = np.array([chart.log_weight for chart in charts]) - shares
        return cls(tuple(charts), kinds, numbers, joint)

    @property
    def switched(self) -> bool:
        return len(self.charts) > 1

    @property
    def width(self) -> int:
        """The number of entries before the switch."""
        return len(_pieces(self.charts[0]))

    @property
    def size(self) -> int:
        return self.width + self.switched

    @property
    def structure(self) -> tuple[object, ...]:
        """All that compiled code depends on."""
        return self.kinds, self.joint, *((k, v.shape) for k, v in self.numbers.items())

    def _choice(self, vector: Tensor) -> Tensor:
        return (vector[..., -1:] > self.numbers["edges"]).sum(axis=-1)

    def _chosen(self, vector: Tensor) -> Numbers:
        xp = namespace(vector)
        numbers = {k: xp.asarray(v) for k, v in self.numbers.items() if k != "edges"}
        if not self.switched:
            return numbers
        choice = self._choice(vector)
        return {name: values[choice] for name, values in numbers.items()}

    def _follower_tables(self, leaders: Tensor, numbers: Numbers) -> Tensor:
        shapes = namespace(leaders).exp(leaders[..., -len(self.charts[0].nodes) :])
        return blend(shapes, numbers["nodes"], numbers["changes"])

    def place(self, z: Tensor) -> tuple[Tensor, Tensor]:
        """The parameters at position ``z``, and the log of the Jacobian."""
        xp, numbers, lead = namespace(z), self._chosen(z), len(self.charts[0].leaders)

        def step(part: Tensor, tables: Tensor, bounds: Tensor) -> tuple[Tensor, Tensor]:
            v, slope = stretch(part, tables)
            u, log_slope = Bounds(*_rows(bounds, 5)).fold(v)
            return u, (xp.log(slope) + log_slope).sum(axis=-1)

        u, jacobian = step(z[..., :lead], numbers["tables"], numbers["bounds"])
        parts = [u]
        if lead < self.width:
            tables = self._follower_tables(u, numbers)
            u, more = step(z[..., lead : self.width], tables, numbers["follower_bounds"])
            parts, jacobian = [*parts, u], jacobian + more
        return xp.concatenate(parts + [z[..., -1:]] * self.switched, axis=-1), jacobian

    def centred_at(self, z: Array) -> Chart:
        """The one chart of this space, moved so that its centre lies where ``z`` does now."""
        (chart,), lead = self.charts, len(self.charts[0].leaders)
        tables, changes = np.array(chart.tables), np.array(chart.changes)
        tables[:, 0] += stretch(z[:lead], tables)[0] - stretch(0 * z[:lead], tables)[0]
        if chart.followers:
            own = self._follower_tables(self.place(z)[0][:lead], self.numbers)
            changes[:, 0, 0] += stretch(z[lead:], own)[0] - stretch(0 * z[lead:], own)[0]
        return chart._replace(tables=tuple(tables), changes=tuple(changes))

    def locate(self, u: Tensor) -> Tensor:
        """The position of the parameters ``u``."""
        numbers, lead = self._chosen(u), len(self.charts[0].leaders)

        def step(part: Tensor, tables: Tensor, bounds: Tensor) -> Tensor:
            return unstretch(Bounds(*_rows(bounds, 5)).unfold(part), tables)

        parts = [step(u[..., :lead], numbers["tables"], numbers["bounds"])]
        if lead < self.width:
            tables = self._follower_tables(u[..., :lead], numbers)
            parts.append(step(u[..., lead : self.width], tables, numbers["follower_bounds"]))
        return namespace(u).concatenate(parts + [u[..., -1:]] * self.switched, axis=-1)

    def log_prior(self, u: Tensor) -> Tensor:
        """The log density of parameters that lie within their bounds."""
        xp, numbers, values = namespace(u), self._chosen(u), u[..., : self.width]
        *terms, density, kind = _rows(numbers["terms"], len(Terms._fields) + 2)
        for index, name in enumerate(self.kinds):
            if len(self.kinds) == 1:
                density = density + KINDS[name](values, Terms(*terms))
            else:  # The inner guard keeps the NaN of an unused branch out of the gradient.
                used = xp.equal(kind, index)
                part = KINDS[name](xp.where(used, values, 0.0), Terms(*terms))
                density = density + xp.where(used, part, 0.0)
        total = density.sum(axis=-1)
        if self.switched:
            total = total + numbers["odds"] - (u[..., -1] ** 2 + np.log(2 * np.pi)) / 2
        return total + self.joint.log_density(u) if self.joint else total

    def allows(self, u: Tensor) -> Tensor:
        """Whether the parameters lie within their bounds, to rounding."""
        ends = np.array([[(p.low, p.high) for p in _pieces(chart)] for chart in self.charts])
        ends = namespace(u).asarray(ends + np.array([-1e-12, 1e-12]))
        own, values = ends[self._choice(u) if self.switched else 0], u[..., : self.width]
        return ((values >= own[..., 0]) & (values <= own[..., 1])).all(axis=-1)

    def log_switch(self, u: Array) -> Array:
        """The log density of the switch, given the other parameters."""
        if not self.switched:
            return np.zeros(u.shape[:-1])
        parts = []
        for chart in self.charts:
            alone = Space.of([chart], self.joint)
            parts.append(np.where(alone.allows(u), chart.log_weight + alone.log_prior(u), -np.inf))
        return self.log_prior(u) - np.logaddexp.reduce(parts)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Parameters drawn from the prior."""
        weights = np.array([chart.log_weight for chart in self.charts])
        choices = rng.choice(weights.size, size, p=special.softmax(weights))
        u = np.empty((size, self.size))
        tied = self.joint.draw(rng, size) if self.joint else u[:, :0]
        u[:, : tied.shape[1]] = tied
        for choice in np.unique(choices):
            rows = choices == choice
            for entry, piece in list(enumerate(_pieces(self.charts[choice])))[tied.shape[1] :]:
                if piece.draw is None:
                    raise InputError("An improper prior cannot be drawn from. Give proper priors.")
                u[rows, entry] = piece.draw(rng, rows.sum())
        if self.switched:
            start = special.log_ndtr(np.append(-np.inf, self.numbers["edges"]))
            within = (weights - self.numbers["odds"])[choices] - rng.exponential(size=size)
            u[:, -1] = special.ndtri_exp(np.logaddexp(start[choices], within))
        return u
