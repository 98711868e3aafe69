"""When a library changes a name that it never promised, sampling warns and is still right."""

import dataclasses
import runpy
import sys
from functools import cache

import nutpie
import pymc as pm
import pytest
from nutpie import compile_pymc
from pytensor.link.numba.dispatch import basic
from scipy import stats
from scipy.special import cython_special

import relzoo as rz
from relzoo import families, priors
from relzoo.models.common import tensors
from relzoo.sampling import calls, graph, samplers, tape, variables
from relzoo.sampling.compiling import uncompiled
from relzoo.sampling.sample import prepare

PROBLEM = rz.Lifetime([3.0, 5.0, 7.0, 18.0], family=families.Exponential(), fractions=())


def broken(*arguments, **options):
    raise AttributeError("renamed")


def assert_right():
    trace = rz.sample(PROBLEM, draws=300, tune=50, chains=1, seed=1)
    chances = stats.invgamma(4, scale=33).cdf(trace["posterior"]["theta"])
    assert chances.mean() == pytest.approx(0.5, abs=4.5 / (12 * 100) ** 0.5)  # At an ESS of 100.
    assert chances.std() > 0.2
    assert "observed_data" in trace.children


def with_field(monkeypatch, **default):
    old = compile_pymc.CompiledPyMCModel
    field = "new", tuple, dataclasses.field(kw_only=True, **default)
    check = {"__post_init__": lambda self: len(self.new)}
    new = dataclasses.make_dataclass("New", [field], bases=(old,), namespace=check, frozen=True)
    monkeypatch.setattr(compile_pymc, "CompiledPyMCModel", new)


@pytest.mark.filterwarnings("error::relzoo.ReliabilityWarning")
def test_a_new_field_in_nutpie_keeps_its_default(monkeypatch):
    with_field(monkeypatch, default=())
    assert_right()


@pytest.mark.parametrize(
    "change",
    [
        with_field,
        lambda patch: patch.delattr(compile_pymc, "CompiledPyMCModel"),
        lambda patch: patch.setattr(compile_pymc.CompiledPyMCModel, "_make_model", broken),
    ],
    ids=["a field without a default", "the class", "a method"],
)
def test_a_change_in_nutpie_leaves_pymcs_sampler(change, monkeypatch):
    change(monkeypatch)
    with pytest.warns(rz.ReliabilityWarning, match="PyMC's slower sampler"):
        assert_right()


def without_scipys_pointers(patch):
    patch.delattr(cython_special, "__pyx_capi__")
    for name in "_native", "_in_scipy":
        patch.setattr(calls, name, cache(getattr(calls, name).__wrapped__))


@pytest.mark.parametrize(
    "change",
    [
        without_scipys_pointers,
        lambda patch: patch.setattr(tape, "compiled", broken),
        lambda patch: patch.delitem(graph._ELEMENTWISE, "Switch"),
        lambda patch: patch.setitem(sys.modules, "relzoo.sampling.taped", None),
    ],
    ids=["SciPy", "Numba", "the name of an op", "an import"],
)
def test_a_change_under_the_tape_has_the_model_compiled(change, monkeypatch):
    change(monkeypatch)
    with pytest.warns(rz.ReliabilityWarning, match="compile the model"):
        prepared = prepare(rz.Lifetime([1.0, 2.0, 4.0], family=families.Gamma(priors.Gamma(4, 2))))
    assert isinstance(prepared.route, samplers.Compiled)


def test_each_route_has_another_behind_it(monkeypatch):
    monkeypatch.setattr(variables, "at_points", broken)
    monkeypatch.setattr(nutpie, "compile_pymc_model", broken)
    monkeypatch.setitem(sys.modules, "pymc.initial_point", None)
    with uncompiled(), pytest.warns(rz.ReliabilityWarning) as caught:
        assert_right()
    text = " ".join(str(warning.message) for warning in caught)
    assert all(part in text for part in ("compile the model", "slower sampler", "close together"))


def test_validation_goes_on_without_the_density_check(monkeypatch):
    monkeypatch.setitem(sys.modules, "relzoo.sampling.log_joint", None)
    with pytest.warns(rz.ReliabilityWarning, match="draws alone"):
        assert rz.validate(PROBLEM, seed=1, draws=2000).verdict == "agree"


@pytest.mark.parametrize(
    ("module", "name"),
    [
        (pm.logprob.abstract, "logprob"),
        (pm.distributions.distribution, "support_point"),
        (pm.distributions.transforms, "default_transform"),
    ],
)
def test_a_renamed_registry_of_pymcs_is_found_again(module, name, monkeypatch):
    monkeypatch.setattr(module, "_renamed", getattr(tensors, name), raising=False)
    monkeypatch.delattr(module, f"_{name}")
    with pytest.warns(rz.ReliabilityWarning, match=f"_{name}"):
        assert runpy.run_path(tensors.__file__)[name] is getattr(tensors, name)


def test_pytensors_registry_for_numba_can_be_done_without(monkeypatch):
    monkeypatch.delattr(basic, "register_funcify_and_cache_key")
    with pytest.warns(rz.ReliabilityWarning, match="slower"):
        assert runpy.run_path(tensors.__file__)["for_numba"](object)(broken) is broken
