"""Run nutpie or PyMC's own sampler, on a target or on a model as it stands."""

import dataclasses
import itertools
from typing import Any, NamedTuple

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from nutpie.compile_pymc import CompiledPyMCModel
from pytensor.compile import Mode
from pytensor.graph import Apply, Op

from relzoo.problems.checks import Array
from relzoo.sampling import interpreter
from relzoo.sampling.compiling import compiled, exclusive
from relzoo.sampling.target import Region, Target
from relzoo.sampling.traces import as_datatree, labelled

_STATS = ("diverging", "energy", "depth", "maxdepth_reached", "n_steps", "step_size")


class Settings(NamedTuple):
    draws: int
    tune: int
    chains: int
    seed: int
    target_accept: float
    progress: bool


def _run_nutpie(model: Any, settings: Settings, **options: Any) -> Any:
    # When it blocks, nutpie answers Ctrl-C with a short trace.
    running = nutpie.sample(
        model,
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
        native = nutpie.compile_pymc_model(model)
    trace = as_datatree(_run_nutpie(native, settings))
    working = {value.name for value in model.value_vars} - set(model.named_vars)
    trace["posterior"] = trace["posterior"].to_dataset().drop_vars(working, errors="ignore")
    return trace


def _fixed_step(target: Target, settings: Settings) -> float | None:
    """The energy jumps between branches whatever the step, so adapting would ruin it."""
    if len(target.regions) == 1:
        return None
    step = 1.6 * (1 - settings.target_accept) ** 0.5 * min(1, 4 / target.size) ** 0.25
    return step / min(max(target.misfit, 1), 16) ** 0.5


def _addresses(region: Region) -> tuple[Any, ...]:
    arrays = region.density.instructions, region.density.operands, region.density.tables
    return region.upper, *(array.ctypes.data for array in arrays), *map(len, arrays)


def _for_nutpie(target: Target) -> CompiledPyMCModel:
    """The one use of nutpie's own fields. Its public ways in either compile for seconds in every
    process, or take Python's lock at every step.
    """
    fields = {
        "compiled_logp_func": compiled(interpreter.log_density, interpreter.LOG_DENSITY, True),
        "compiled_expand_func": compiled(interpreter.keep_point, interpreter.KEEP_POINT, True),
        "initial_point_func": target.start,  # This also keeps alive what the addresses point to.
        "user_data": np.array([*map(_addresses, target.regions)], interpreter.BRANCH),
        "n_expanded": target.size,
        "shape_info": (["point"], [slice(target.size)], [(target.size,)]),
        "_n_dim": target.size,
    }
    return CompiledPyMCModel(
        **{field.name: fields.get(field.name) for field in dataclasses.fields(CompiledPyMCModel)}
    )


def nutpie_on_target(target: Target, settings: Settings) -> tuple[Array, xr.Dataset]:
    """The points and the statistics, from nutpie's raw trace: its conversion outlasts sampling."""
    import pyarrow

    step = _fixed_step(target, settings)
    options = {"step_size_adapt_method": str(step)} if step else {}
    raw = _run_nutpie(_for_nutpie(target), settings, return_raw_trace=True, **options)
    draws, stats = (
        [chain.slice(settings.tune) for chain in part] for part in raw.get_arrow_trace()
    )

    def column(chains: list[Any], name: str) -> Array:
        arrays = [pyarrow.array(chain.column(name)) for chain in chains]
        flat = [array.flatten() if hasattr(array, "flatten") else array for array in arrays]
        return np.concatenate([array.to_numpy(zero_copy_only=False) for array in flat])

    shape = settings.chains, settings.draws
    kept = labelled({name: ((), column(stats, name)) for name in _STATS}, shape, {})
    return column(draws, "point").reshape(-1, target.size), kept


class _Density(Op):
    """A target's log density and its gradient, for PyMC's sampler."""

    def __init__(self, target: Target) -> None:
        self.target = target

    def make_node(self, point: Any) -> Apply:
        return Apply(self, [point], [pt.dscalar(), point.type()])

    def perform(self, node: Apply, inputs: Any, outputs: Any) -> None:
        region = self.target.regions[self.target.locate(inputs[0])]
        values, slopes = region.density.with_gradient(inputs[0][None])
        outputs[0][0], outputs[1][0] = np.asarray(np.fmax(values[0], -np.inf)), slopes[0]

    def pullback(self, inputs: Any, outputs: Any, slopes: Any) -> list[Any]:
        return [slopes[0] * outputs[1]]

    if not hasattr(Op, "pullback"):  # Its name before PyTensor 3.
        L_op = pullback


def pymc_on_target(target: Target, settings: Settings) -> tuple[Array, xr.Dataset]:
    nuts: dict[str, Any] = {"compile_kwargs": {"mode": Mode(linker="py", optimizer="merge")}}
    if step := _fixed_step(target, settings):
        nuts |= {"adapt_step_size": False, "step_scale": step * target.size**0.25}
    with exclusive(), pm.Model(model=None) as model:
        pm.Potential("density", _Density(target)(pm.Flat("point", shape=target.size))[0])
    trace = pymc_on_model(model, settings, **nuts)
    points = trace["posterior"]["point"].to_numpy().reshape(-1, target.size)
    return points, trace["sample_stats"].to_dataset()
