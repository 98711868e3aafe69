"""The warnings about a run's draws."""

import numpy as np
import pytest
import xarray as xr
from scipy import signal

import relzoo as rz
from relzoo.errors import quiet
from relzoo.sampling.health import warn_if_unsound


def warnings_of(values, diverged=0):
    diverging = np.arange(values[..., 0].size).reshape(values.shape[:2]) < diverged
    groups = {
        "posterior": xr.Dataset({"x": (("chain", "draw", "lot"), values)}),
        "sample_stats": xr.Dataset({"diverging": (("chain", "draw"), diverging)}),
    }
    with quiet() as held:
        warn_if_unsound(xr.DataTree.from_dict(groups), ["x"])
    return held


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("shape", [(4, 1000, 500), (1, 1000, 5), (3, 30, 50), (2, 3, 1)])
def test_sound_draws_pass(shape):
    assert not warnings_of(noise(*shape) ** 9)
    assert not warnings_of(np.ones(shape))


def test_divergences_are_counted():
    (message,) = warnings_of(noise(4, 1000, 1), diverged=811)
    assert "811 of 4,000" in message


@pytest.mark.parametrize("fault", [lambda x: x + 0.6, lambda x: x * 3, lambda x: x * 0, np.sort])
def test_one_odd_chain_in_one_entry_is_named(fault):
    values = noise(4, 1000, 3)
    values[2, :, 1] = fault(values[2, :, 1])
    (message,) = warnings_of(values)
    assert "R-hat of x[1]" in message


@pytest.mark.parametrize("chains", [1, 4])
def test_slow_mixing_warns(chains):
    assert warnings_of(signal.lfilter([1], [1, -0.95], noise(chains, 1000, 1), axis=1))


def test_a_problem_of_the_zoo_warns_too_but_its_validation_reports_instead(recwarn):
    problem, options = rz.Lifetime([1.0, 2.0, 4.0]), {"seed": 1, "target_accept": 0.01}
    assert rz.validate(problem, draws=500, **options).verdict == "inconclusive"
    assert not [w for w in recwarn if w.category is rz.ReliabilityWarning]
    with pytest.warns(rz.ReliabilityWarning) as caught:
        rz.sample(problem, **options)
    assert "diverged" in str(caught[0].message)
