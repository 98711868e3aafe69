"""Draw from a posterior by MCMC."""

import sys
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pymc as pm
import xarray as xr

from relzoo.errors import InputError
from relzoo.models import samplers
from relzoo.models.catalogue import resolve
from relzoo.models.compiling import exclusive
from relzoo.models.recipe import Recipe, full_model
from relzoo.problems import checks

_SAMPLERS: dict[str, tuple[Any, Any]] = {
    "nutpie": (samplers.nutpie_on_recipe, samplers.nutpie_on_model),
    "pymc": (samplers.pymc_on_recipe, samplers.pymc_on_model),
}


def as_generator(seed: Any) -> np.random.Generator:
    whole = isinstance(seed, Integral) and not isinstance(seed, bool) and int(seed) >= 0
    if not (
        whole or seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence)
    ):
        raise InputError(f"seed is {seed!r}. Give a whole number from 0, or None.")
    return np.random.default_rng(seed)


def _pointwise(model: pm.Model, posterior: xr.Dataset) -> xr.Dataset:
    from pymc.backends.arviz import apply_function_over_dataset, coords_and_dims_for_inferencedata
    from pymc.model.transform.conditioning import remove_value_transforms

    if not model.observed_RVs:
        raise InputError("The model has no observed variable. Leave out log_likelihood=True.")
    plain = remove_value_transforms(model)
    logps = plain.logp(plain.observed_RVs, sum=False)
    function = plain.compile_fn(logps, inputs=plain.value_vars, on_unused_input="ignore")
    coords, dims = coords_and_dims_for_inferencedata(plain)
    return apply_function_over_dataset(
        function,
        posterior[[variable.name for variable in plain.free_RVs]],
        output_var_names=[variable.name for variable in plain.observed_RVs],
        sample_dims=("chain", "draw"),
        dims=dims,
        coords=coords,
        progressbar=False,
    )


def sample(
    problem: Any,
    /,
    *,
    draws: int = 1000,
    tune: int | None = None,
    chains: int = 4,
    seed: int | np.random.Generator | None = None,
    sampler: Literal["nutpie", "pymc"] = "nutpie",
    target_accept: float | None = None,
    log_likelihood: bool = False,
    progress: bool | None = None,
) -> xr.DataTree:
    """Sample a problem, or any ``pm.Model``, with NUTS.

    The groups are ``posterior``, with the names and coordinates that ``rz.exact`` uses, and
    ``sample_stats``, with ``diverging``.

    Parameters
    ----------
    draws, tune, chains
        The draws kept and the warm-up steps in each chain, and the number of chains. By default
        the warm-up is 200 steps for a built-in model, 500 for its harder cases (masked rows, or an
        unknown shape with no failure or a bounded scale), and 1,000 for any other model.
    seed
        The same seed gives the same draws.
    sampler
        ``"nutpie"`` compiles a built-in model once and reuses it for new data. A model with
        discrete parameters always goes to ``"pymc"``.
    target_accept
        Raise it towards 1 if there are divergences. By default 0.8 for a built-in model, 0.95
        for its harder cases, and 0.9 for any other model.
    log_likelihood
        Add a group with the log likelihood of each row.
    progress
        Show a progress bar. By default, only when standard error is a terminal.
    """
    if not isinstance(sampler, str) or sampler not in _SAMPLERS:
        raise InputError(f"sampler is {sampler!r}. Give 'nutpie' or 'pymc'.")
    draws, chains = checks.whole_number(draws, "draws"), checks.whole_number(chains, "chains")
    rng, subject = as_generator(seed), resolve(problem)
    own = isinstance(subject, Recipe)
    if not isinstance(subject, Recipe) and not subject.free_RVs:
        raise InputError("The model has no free variable to sample. Give it a parameter.")
    warm_up, accept = ((500, 0.95) if subject.hard else (200, 0.8)) if own else (1000, 0.9)
    settings = samplers.Settings(
        draws,
        checks.whole_number(warm_up if tune is None else tune, "tune"),
        chains,
        int(rng.integers(1, 2**31)),
        checks.probability(accept if target_accept is None else target_accept, "target_accept"),
        bool(sys.stderr and sys.stderr.isatty()) if progress is None else bool(progress),
    )
    trace = _SAMPLERS[sampler][not own](subject, settings)
    if log_likelihood:
        with exclusive():
            model = full_model(subject) if own else subject
            trace["log_likelihood"] = _pointwise(model, trace["posterior"].to_dataset())
    return trace
