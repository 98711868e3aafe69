"""Run nutpie or PyMC's own sampler, on a recipe or on any model."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import nutpie
import pymc as pm
import xarray as xr

from relzoo.models.compiling import exclusive
from relzoo.models.native import for_nutpie
from relzoo.models.recipe import Recipe, collapsed_model
from relzoo.models.traces import as_datatree, labelled
from relzoo.problems.checks import Array

_STATS = ("diverging", "energy", "depth", "maxdepth_reached", "n_steps", "step_size")


class Settings(NamedTuple):
    draws: int
    tune: int
    chains: int
    seed: int
    target_accept: float
    progress: bool


def _run_nutpie(compiled: Any, settings: Settings, **options: Any) -> Any:
    # When it blocks, nutpie answers Ctrl-C with a short trace.
    running = nutpie.sample(
        compiled,
        draws=settings.draws,
        tune=settings.tune,
        chains=settings.chains,
        seed=settings.seed,
        target_accept=settings.target_accept,
        progress_bar=settings.progress,
        save_warmup=False,
        blocking=False,
        **options,
    )
    try:
        return running.wait()
    except KeyboardInterrupt:
        running.cancel()
        raise


def pymc_on_model(model: pm.Model, settings: Settings, **nuts: Any) -> xr.DataTree:
    """PyMC answers Ctrl-C by going on to the next chain, which shows in the count of steps."""
    length, steps = settings.tune + settings.draws, itertools.count()

    def watch(trace: Any, draw: Any) -> None:
        if next(steps) != draw.chain * length + draw.draw_idx:
            raise InterruptedError

    if model.continuous_value_vars:
        nuts["target_accept"] = settings.target_accept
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
                **nuts,
            )
    except InterruptedError:
        raise KeyboardInterrupt from None
    except ValueError as error:
        if "Not enough samples" not in str(error):
            raise
    if next(steps) < settings.chains * length:
        raise KeyboardInterrupt
    return as_datatree(trace)


def nutpie_on_model(model: pm.Model, settings: Settings) -> xr.DataTree:
    if model.discrete_value_vars:
        return pymc_on_model(model, settings)
    with exclusive():
        compiled = nutpie.compile_pymc_model(model)
    trace = as_datatree(_run_nutpie(compiled, settings))
    working = {value.name for value in model.value_vars} - set(model.named_vars)
    trace["posterior"] = trace["posterior"].to_dataset().drop_vars(working, errors="ignore")
    return trace


def _trace(recipe: Recipe, positions: Array, stats: xr.Dataset) -> xr.DataTree:
    values = recipe.evaluate(positions.reshape(-1, recipe.space.size))
    posterior = labelled(values, positions.shape[:2], recipe.all_coords)
    return xr.DataTree.from_dict({"posterior": posterior, "sample_stats": stats})


def _fixed_step(recipe: Recipe, settings: Settings) -> float | None:
    """The energy jumps at a mixture's switch whatever the step, so adapting would ruin it."""
    if not recipe.space.switched:
        return None
    return 1.6 * (1 - settings.target_accept) ** 0.5 * min(1, 4 / recipe.space.size) ** 0.25


def nutpie_on_recipe(recipe: Recipe, settings: Settings) -> xr.DataTree:
    """Read the few columns needed from nutpie's raw trace: its conversion outlasts the sampling."""
    step = _fixed_step(recipe, settings)
    options = {"step_size_adapt_method": str(step)} if step else {}
    raw = _run_nutpie(for_nutpie(recipe), settings, return_raw_trace=True, **options)
    draws, stats = (
        [chain.slice(settings.tune) for chain in part] for part in raw.get_arrow_trace()
    )

    def column(chains: list[Any], name: str) -> Array:
        import pyarrow

        arrays = [pyarrow.array(chain.column(name)) for chain in chains]
        flat = [array.flatten() if hasattr(array, "flatten") else array for array in arrays]
        return np.concatenate([array.to_numpy(zero_copy_only=False) for array in flat])

    shape = settings.chains, settings.draws
    kept = labelled({name: ((), column(stats, name)) for name in _STATS}, shape, {})
    return _trace(recipe, column(draws, "position").reshape(*shape, -1), kept)


def pymc_on_recipe(recipe: Recipe, settings: Settings) -> xr.DataTree:
    nuts = {}
    if step := _fixed_step(recipe, settings):
        nuts = {"adapt_step_size": False, "step_scale": step * recipe.space.size**0.25}
    with exclusive():
        trace = pymc_on_model(collapsed_model(recipe), settings, **nuts)
    stats = trace["sample_stats"].to_dataset()
    return _trace(recipe, trace["posterior"]["position"].to_numpy(), stats)
