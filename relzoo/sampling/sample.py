"""Draw from a posterior by MCMC."""

import logging
import sys
from collections.abc import Sequence
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np
import pymc as pm
import pytensor
import xarray as xr

from relzoo.errors import InputError
from relzoo.models.verbs import standalone
from relzoo.problems import checks
from relzoo.problems.checks import Array
from relzoo.sampling import samplers, variables
from relzoo.sampling.agreement import (
    by_numpy,
    by_pytensor,
    require_agreement,
    require_same_deterministics,
)
from relzoo.sampling.compiling import exclusive, in_turn
from relzoo.sampling.coordinates import GOOD_FIT, NO_FIT
from relzoo.sampling.density import branches, unknowns
from relzoo.sampling.modes import require_one_mode
from relzoo.sampling.target import Target, target_of
from relzoo.sampling.traces import labelled


class Prepared(NamedTuple):
    """A model that is ready to sample any number of times. It has no target if PyTensor must
    compile it, or if it has nothing unknown.
    """

    model: pm.Model
    target: Target | None
    kept: Sequence[str] | None = None
    """The variables to store, if not all."""
    compiles: bool = False


def _named(model: pm.Model) -> list[Any]:
    return [*model.free_RVs, *model.deterministics]


def prepare(subject: Any, thorough: bool = False) -> Prepared:
    """Build a problem's model, or take the one given, and find its coordinates.

    The tape is checked against the model's graph, and if ``thorough`` by PyTensor itself. A model
    that is given may hold anything, so it is checked further, and is never refused.
    """
    if isinstance(subject, Prepared):
        return subject
    given = isinstance(subject, pm.Model)
    if given and not subject.free_RVs:
        raise InputError("The model has no free variable to sample. Give it a parameter.")
    # PyTensor spends a fifth of this time on noting the line that made each variable.
    with exclusive(), pytensor.config.change_flags(traceback__limit=0):
        model = subject if given else standalone(subject)
        try:
            if not unknowns(model):
                if given:  # Find out now whether its variables can be drawn in batches.
                    variables.at_positions(branches(model)[0], _named(model), np.empty((20, 0)), 0)
                return Prepared(model, None)
            target = target_of(model)
            require_agreement(target, *((by_pytensor, 4) if thorough else (by_numpy, 1)))
            if given:
                require_same_deterministics(target)
                require_one_mode(target.regions[-1].branch)
        except Exception as error:  # PyTensor either runs the model or says why not.
            if isinstance(error, InputError) and not given:
                raise
            logging.getLogger("relzoo").info("PyTensor will compile this model.", exc_info=True)
            return Prepared(model, None, compiles=True)
    return Prepared(model, target)


def as_generator(seed: Any) -> np.random.Generator:
    whole = isinstance(seed, Integral) and not isinstance(seed, bool) and int(seed) >= 0
    if not (
        whole or seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence)
    ):
        raise InputError(f"seed is {seed!r}. Give a whole number from 0, or None.")
    return np.random.default_rng(seed)


def _defaults(target: Target | None) -> tuple[int, float]:
    """The warm-up and the acceptance rate."""
    if target is None or target.misfit > NO_FIT:
        return 1000, 0.9
    return (200, 0.8) if target.misfit < GOOD_FIT else (500, 0.95)


def _group(
    model: pm.Model, named: Sequence[Any], values: Sequence[Array], settings: samplers.Settings
) -> xr.Dataset:
    """With the model's dimensions and labels, or else with ArviZ's defaults."""
    coords = {dim: labels for dim, labels in model.coords.items() if labels is not None}
    found = {}
    for variable, value in zip(named, values, strict=True):
        given = [*model.named_vars_to_dims.get(variable.name, ()), *[None] * value.ndim]
        dims = tuple(given[i] or f"{variable.name}_dim_{i}" for i in range(value.ndim - 1))
        coords = {dim: range(n) for dim, n in zip(dims, value.shape[1:], strict=True)} | coords
        found[variable.name] = dims, value
    return labelled(found, (settings.chains, settings.draws), coords)


def _draw(
    prepared: Prepared, settings: samplers.Settings, sampler: str, log_likelihood: bool
) -> xr.DataTree:
    model, target, kept = prepared.model, prepared.target, prepared.kept
    count = settings.chains * settings.draws
    named = [model[name] for name in kept] if kept else _named(model)
    observed = model.observed_RVs if log_likelihood else []
    if prepared.compiles:
        run = samplers.nutpie_on_model if sampler == "nutpie" else samplers.pymc_on_model
        trace = run(model, settings)
        with exclusive():
            logs = variables.log_likelihoods(model, trace["posterior"]) if observed else []
    else:
        if target is None:
            never = {"diverging": ((), np.zeros(count, bool))}
            stats = labelled(never, (settings.chains, settings.draws), {})
        else:
            draw = samplers.nutpie_on_target if sampler == "nutpie" else samplers.pymc_on_target
            points, stats = draw(target, settings)
        with exclusive():
            branch = branches(model)[0] if target is None else target.regions[0].branch
            graphs = named + [branch.terms.log_densities[rv] for rv in observed]
            if target is None:
                values = variables.at_positions(branch, graphs, np.empty((count, 0)), settings.seed)
            else:
                values = variables.at_points(target, graphs, points, settings.seed)
        posterior, logs = _group(model, named, values[: len(named)], settings), values[len(named) :]
        trace = xr.DataTree.from_dict({"posterior": posterior, "sample_stats": stats})
    if observed:
        trace["log_likelihood"] = _group(model, observed, logs, settings)
    return trace


@in_turn()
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
        the warm-up is 200 steps where the sampler finds coordinates that make the posterior nearly
        normal, 500 where they fit less well, and 1,000 where it finds none.
    seed
        The same seed gives the same draws.
    sampler
        ``"nutpie"`` or ``"pymc"``, to which a model with discrete parameters always goes.
    target_accept
        Raise it towards 1 if there are divergences. By default 0.8, 0.95 or 0.9 in the same three
        cases.
    log_likelihood
        Add a group with the log likelihood of each row.
    progress
        Show a progress bar. By default, only when standard error is a terminal.
    """
    if not isinstance(sampler, str) or sampler not in ("nutpie", "pymc"):
        raise InputError(f"sampler is {sampler!r}. Give 'nutpie' or 'pymc'.")
    draws, chains = checks.whole_number(draws, "draws"), checks.whole_number(chains, "chains")
    tune = None if tune is None else checks.whole_number(tune, "tune")
    accept = None if target_accept is None else checks.probability(target_accept, "target_accept")
    rng, prepared = as_generator(seed), prepare(problem)
    if log_likelihood and not prepared.model.observed_RVs:
        raise InputError("The model has no observed variable. Leave out log_likelihood=True.")
    usual_tune, usual_accept = _defaults(prepared.target)
    settings = samplers.Settings(
        draws=draws,
        tune=tune or usual_tune,
        chains=chains,
        seed=int(rng.integers(1, 2**31)),
        target_accept=accept or usual_accept,
        progress=bool(sys.stderr and sys.stderr.isatty()) if progress is None else bool(progress),
    )
    return _draw(prepared, settings, sampler, log_likelihood)
