"""A model's variables at given values of its parameters, and a likelihood written with SciPy."""

import numpy as np
import pytensor
from pymc.model.transform.conditioning import remove_value_transforms
from pymc.pytensorf import gradient
from pytensor.compile import Mode

import relzoo as rz

PYTHON = Mode(linker="py", optimizer="fast_compile")
BARE = Mode(linker="py", optimizer=None)

MIXED = rz.Observations.intervals(
    [0.7, 1.9, 2.5, 0.0, 1.0, 3.0, 1.2, 0.4, 9.0],
    [0.7, 1.9, np.inf, 0.6, 1.8, np.inf, 1.2, 2.0, 9.0],
    count=[2, 1, 3, 1, 2, 1, 1, 1, 0],
    entry=[0, 0, 0, 0, 0, 1.5, 0.3, 0.2, 0],
)
PLAIN = rz.Observations([0.5, 1.1, 2.4, 3.0], failed=[1, 1, 1, 0], count=[1, 2, 1, 2])


def rows_of(data, law):
    """Each row's log likelihood, from a frozen SciPy distribution."""
    with np.errstate(divide="ignore"):
        between = np.log(law.cdf(data.upper) - law.cdf(data.lower))
        # SciPy 1.15 cannot take the log density of a generalized gamma at 0 among other points.
        rows = np.where(data.timed, law.logpdf(np.where(data.timed, data.lower, 1)), between)
    return data.count * (rows - np.where(data.entry != 0, law.logsf(data.entry), 0))


def evaluate(inputs, outputs, *values, mode=BARE):
    return pytensor.function(inputs, outputs, mode=mode, on_unused_input="ignore")(*values)


def at(model, **point):
    """Each Deterministic, each observed variable's log likelihood, and the "joint" log density."""
    plain = remove_value_transforms(model)
    random, fixed = plain.basic_RVs + plain.potentials, plain.deterministics
    outputs = [
        *(plain.logp(random, sum=False) if random else []),
        *plain.replace_rvs_by_values(fixed),
    ]
    values = [np.asarray(point[variable.name], float) for variable in plain.value_vars]
    results = evaluate(plain.value_vars, outputs, *values)
    found = {
        variable.name: result for variable, result in zip(random + fixed, results, strict=True)
    }
    free = {variable.name: np.asarray(point[variable.name]) for variable in plain.free_RVs}
    return found | free | {"joint": sum(found[variable.name].sum() for variable in random)}


def assert_gradient_is_the_slope(model, shift=0.1):
    """PyTensor's gradient against central differences, a little way from the initial point."""
    density = model.logp()
    outputs = [density, gradient(density, model.value_vars)]
    function = pytensor.function(model.value_vars, outputs, mode=BARE, on_unused_input="ignore")
    start = model.initial_point()
    parts = [start[variable.name] + shift for variable in model.value_vars]
    point, cuts = np.hstack(parts), np.cumsum([part.size for part in parts])[:-1]

    def run(x):
        return function(
            *(v.reshape(p.shape) for v, p in zip(np.split(x, cuts), parts, strict=True))
        )

    steps = 1e-5 * np.eye(point.size)
    expected = [(run(point + step)[0] - run(point - step)[0]) / 2e-5 for step in steps]
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(run(point)[1], expected, rtol=1e-5, atol=1e-5)
