"""nutpie and PyMC's own sampler, on any model, through their public interfaces."""

import dataclasses
import itertools
import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import nutpie
import pymc as pm
import xarray as xr

from relzoo.arrays import Array
from relzoo.sampling import starts
from relzoo.sampling.compiling import exclusive, falling_back, uncompiled
from relzoo.sampling.traces import as_datatree, group, never_diverging, to_arviz

_UNSCATTERED = "start the chains close together, where R-hat may not reveal a second mode"


class Settings(NamedTuple):
    draws: int
    tune: int
    chains: int
    seed: int
    target_accept: float
    progress: bool


def run_nutpie(models: Sequence[Any], settings: Settings, **options: Any) -> list[Any]:
    """All the chains on one compiled model, or each chain on its own, side by side."""
    runs: list[Any] = []
    try:
        for i, model in enumerate(models):
            run = nutpie.sample(
                model,
                draws=settings.draws,
                tune=settings.tune,
                chains=settings.chains // len(models),
                seed=settings.seed + (i << 32),
                target_accept=settings.target_accept,
                progress_bar=settings.progress and i == len(models) - 1,
                save_warmup=False,
                blocking=False,  # When it blocks, nutpie answers Ctrl-C with a short trace.
                **options,
            )
            runs.append(run)
        return [run.wait() for run in runs]
    except BaseException:
        for run in runs:
            with suppress(Exception):  # It may have ended.
                run.cancel()
        raise


def run_pymc(model: pm.Model, settings: Settings, **options: Any) -> xr.DataTree:
    """PyMC answers Ctrl-C by going on to the next chain, which shows in the count of steps."""
    length, steps = settings.tune + settings.draws, itertools.count()

    def watch(trace: Any, draw: Any) -> None:
        if next(steps) != draw.chain * length + draw.draw_idx:
            raise InterruptedError

    if model.continuous_value_vars:
        options["target_accept"] = settings.target_accept
    try:
        with exclusive():
            trace = pm.sample(
                settings.draws,
                tune=settings.tune,
                chains=settings.chains,
                cores=1,
                random_seed=settings.seed,
                progressbar=settings.progress,
                nuts_sampler="pymc",
                compute_convergence_checks=False,
                callback=watch,
                model=model,
                **options,
            )
    except InterruptedError:
        raise KeyboardInterrupt from None
    except ValueError as error:
        if "Not enough samples" not in str(error):
            raise
    if next(steps) < settings.chains * length:
        raise KeyboardInterrupt
    return as_datatree(trace)


def _scouting(settings: Settings, count: int) -> Settings:
    seed = settings.seed // 2
    return Settings(starts.SCOUT_DRAWS, starts.SCOUT_TUNE, count, seed, 0.8, progress=False)


def _started(native: Any, start: Array) -> Any:
    """nutpie asks again if it cannot use a start, and then gets one of its own."""
    unused = [np.array(start, float)]

    def point(seed: int) -> Array:
        return unused.pop() if unused else native.initial_point_func(seed)

    return dataclasses.replace(native, initial_point_func=point)


def _flat(points: Sequence[Sequence[Array]], kept: int) -> Array:
    """Each point's values side by side, after their first ``kept`` axes."""
    return np.array(
        [np.concatenate([v.reshape(*v.shape[:kept], -1) for v in p], axis=-1) for p in points],
        float,
    )


class Compiled:
    """A model that nutpie compiles when it is first sampled, or that PyMC samples."""

    defaults = None

    def __init__(self, model: pm.Model) -> None:
        self.model = model
        self._values = [model.rvs_to_values[rv] for rv in model.free_RVs]

    @cached_property
    def _native(self) -> Any:
        guard = falling_back("compile this model with nutpie", "use PyMC's slower sampler")
        with guard, uncompiled(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Numba will use object mode")
            return nutpie.compile_pymc_model(self.model)
        return None

    def _scattered(self, seed: int) -> list[list[Array]]:
        with uncompiled():
            points = starts.scattered(self.model, seed)
        return [[np.asarray(point[value.name]) for value in self._values] for point in points]

    def _scouted_by_nutpie(self, settings: Settings) -> list[Any]:
        first = [_started(self._native, row) for row in _flat(self._scattered(settings.seed), 0)]
        options = {"store_unconstrained": True, "maxdepth": starts.SCOUT_DEPTH}
        runs = run_nutpie(first, _scouting(settings, len(first)), **options)
        points, logs = (
            np.concatenate([run["sample_stats"][name].to_numpy() for run in runs])
            for name in ("unconstrained_draw", "logp")
        )
        chosen = starts.farthest(points, logs.mean(axis=1), False, settings.chains)
        return [_started(self._native, points[scout, -1]) for scout in chosen]

    def _function(self, outputs: Any) -> Callable[[Sequence[Array]], Any]:
        with uncompiled():
            function = self.model.compile_fn(
                outputs, inputs=self._values, point_fn=False, on_unused_input="ignore"
            )
        return np.errstate(all="ignore")(lambda point: function(*point))

    def _scouted_by_pymc(self, settings: Settings) -> dict[str, Any]:
        model = self.model
        log_density = self._function(model.logp())
        constrained = self._function(model.replace_rvs_by_values(model.free_RVs))

        def starting_at(points: Sequence[Sequence[Array]]) -> dict[str, Any]:
            names = [rv.name for rv in model.free_RVs]
            given = [dict(zip(names, constrained(point), strict=True)) for point in points]
            return {"initvals": given, "init": "adapt_diag"}

        first = [p for p in self._scattered(settings.seed) if np.isfinite(log_density(p))]
        if not first:  # PyMC tries further starts, and says which term is at fault.
            return {}
        options = starting_at(first) | {"idata_kwargs": {"include_transformed": True}}
        if model.continuous_value_vars:
            options["nuts"] = dict.fromkeys(
                ["max_treedepth", "early_max_treedepth"], starts.SCOUT_DEPTH
            )
        posterior = run_pymc(model, _scouting(settings, len(first)), **options)["posterior"]
        scouts = list(zip(*(posterior[v.name].to_numpy() for v in self._values), strict=True))
        draws = [list(zip(*scout, strict=True)) for scout in scouts]
        logs = np.array([np.mean([log_density(point) for point in own[::4]]) for own in draws])
        whole = np.repeat(["int" in v.dtype for v in self._values], [v.size for v in first[0]])
        chosen = starts.farthest(_flat(scouts, 1), logs, whole, settings.chains)
        return starting_at([draws[scout][-1] for scout in chosen])

    def _by_nutpie(self, settings: Settings) -> list[xr.DataTree]:
        models = [self._native]
        with falling_back("scatter the chains' starts", _UNSCATTERED):
            models = self._scouted_by_nutpie(settings)
        return [as_datatree(run) for run in run_nutpie(models, settings)]

    def _by_pymc(self, settings: Settings) -> list[xr.DataTree]:
        options = {}
        with exclusive(), falling_back("scatter the chains' starts", _UNSCATTERED):
            options = self._scouted_by_pymc(settings)
        return [run_pymc(self.model, settings, **options)]

    def draw(
        self, named: Sequence[Any], observed: Sequence[Any], settings: Settings, sampler: str
    ) -> tuple[list[Array], xr.Dataset]:
        """The values of ``named`` and the log likelihoods of ``observed``, and the statistics."""
        shape = settings.chains, settings.draws
        if not self._values:
            fixed = self._function(
                [*named, *(pm.logp(rv, self.model.rvs_to_values[rv]) for rv in observed)]
            )([])
            return [np.repeat(v[None], math.prod(shape), 0) for v in fixed], never_diverging(shape)
        native = sampler == "nutpie" and not self.model.discrete_value_vars and self._native
        runs = self._by_nutpie(settings) if native else self._by_pymc(settings)

        def values(variable: Any) -> Array:
            rows = np.concatenate(
                [c for run in runs for c in run["posterior"][variable.name].values]
            )
            return rows.astype(float if "float" in variable.dtype else variable.dtype, copy=False)

        logs = []
        if observed:
            free = self.model.free_RVs
            trace = xr.DataTree.from_dict(
                {"posterior": group(self.model, free, [*map(values, free)], shape)}
            )
            with uncompiled():
                found = pm.compute_log_likelihood(
                    to_arviz(trace), model=self.model, extend_inferencedata=False, progressbar=False
                )
            logs = [np.concatenate(found[rv.name].values) for rv in observed]
        statistics = xr.concat([run["sample_stats"].to_dataset() for run in runs], "chain")
        return [*map(values, named), *logs], statistics.assign_coords(chain=np.arange(shape[0]))
