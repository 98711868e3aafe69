import numpy as np
import pytest
from scipy import constants

import relzoo as rz
from relzoo import families, priors
from relzoo.errors import InputError, ReliabilityWarning

TIMES = [900, 1400, 300, 520, 90, 160]
HEAT = [80, 80, 100, 100, 125, 125]
ENERGY = priors.between(0.5, 0.8)


def heated(data=TIMES, celsius=HEAT, use=55, law="arrhenius", **options):
    return rz.AcceleratedLife(data, {"c": celsius}, {"c": law}, {"c": use}, **options)


def factor(problem, slope, level):
    return np.exp(-slope * problem.levels[level][0])


def test_arrhenius_takes_celsius_and_electronvolts():
    """The constants are CODATA's, by way of SciPy."""
    use, test = constants.convert_temperature([55, 125], "Celsius", "Kelvin")
    expected = np.exp(0.7 * constants.eV / constants.k * (1 / use - 1 / test))
    assert factor(heated(), 0.7, 125) == pytest.approx(expected, rel=1e-9)


def test_the_power_and_linear_laws_are_the_textbook_ones():
    assert factor(heated(use=62.5, law="Power"), 3, 125) == pytest.approx(2**3)
    halving_every_ten = -np.log(2) / 10
    assert factor(heated(law="linear"), halving_every_ten, 125) == pytest.approx(2**7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"law": "eyring"}, "Choose from arrhenius, power, linear"),
        ({"celsius": [80, 100]}, "2 entries for 6 rows"),
        ({"celsius": [80, np.nan, 100, 100, 125, 125]}, "c is nan in row 2"),
        ({"celsius": [80, 80, 0, 100, 125, 125], "law": "power"}, "c is 0 in row 3"),
        ({"use": -300}, "needs values above -273.15"),
        ({"slope_priors": {"volts": 2}}, "'volts' is no condition"),
        ({"family": families.Normal()}, "Use a Weibull, lognormal"),
        ({"family": families.Weibull(priors.PowerLaw(1))}, "proper prior on the shape"),
        ({"prior": priors.PowerLaw(2)}, "would also weigh the slopes"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        heated(**options)


@pytest.mark.parametrize("prior", [None, priors.life(0.1, between=(400, 900))])
def test_failures_at_one_level_need_a_prior_on_the_slope(prior):
    data = rz.Observations(TIMES, [0, 0, 0, 0, 1, 1])
    with pytest.raises(InputError, match=r"only one level of c.*between\(0.5, 0.8\)"):
        heated(data, prior=prior)
    with pytest.warns(ReliabilityWarning, match="comes largely from its prior"):
        heated(data, prior=prior, slope_priors={"c": ENERGY})
    assert not heated(data, prior=prior, slope_priors={"c": 0.7}).warnings


def test_the_remedy_for_conditions_that_move_together_names_one_of_them():
    conditions = {"load": [1, 2] * 3, "c": HEAT, "volts": [8, 8, 10, 10, 12.5, 12.5]}
    laws = {"load": "linear", "c": "arrhenius", "volts": "power"}
    arguments = TIMES, conditions, laws, {"load": 1, "c": 55, "volts": 6}
    with pytest.raises(InputError, match=r'failures, c and volts move together.*\{"c": '):
        rz.AcceleratedLife(*arguments)
    assert rz.AcceleratedLife(*arguments, slope_priors={"c": ENERGY}).priors["slope[c]"] == ENERGY


def test_inspections_that_allow_any_steepness_are_refused():
    all_dead_when_hot = rz.Observations.intervals([0, 500, 0], [500, np.inf, 500], [3, 7, 10])
    with pytest.raises(InputError, match="any steepness"):
        heated(all_dead_when_hot, [80, 80, 125])


def test_no_failures_get_a_remedy_that_the_problem_accepts():
    none = rz.Observations.totals(0, 231_000)
    with pytest.raises(InputError, match="Give every slope as a number"):
        heated(none, 125, slope_priors={"c": ENERGY})
    with pytest.raises(InputError, match=r"PowerLaw\(2\)"):
        heated(none, 125, slope_priors={"c": 0.7})
    with pytest.warns(ReliabilityWarning, match="Nothing has failed"):
        heated(none, 125, slope_priors={"c": 0.7}, prior=priors.PowerLaw(2))


def test_kelvin_is_questioned():
    with pytest.warns(ReliabilityWarning, match="subtract 273.15"):
        heated(celsius=np.add(HEAT, 273), use=328)


def test_it_says_how_far_use_lies_from_the_failures():
    near = heated(use=35, law="linear")
    assert "outside the levels with failures, 80 to 125, by 1 times" in near.assumptions[-1]
    assert not near.warnings
    assert "lies within" in heated(use=90).assumptions[-1]
    with pytest.warns(ReliabilityWarning, match="by 3 times that range. The data cannot check"):
        heated(use=-55, law="linear")
