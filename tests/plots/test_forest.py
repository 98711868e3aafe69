"""The forest plot."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import relzoo as rz
from relzoo import plots


def solved(failures, **options):
    data = rz.Observations.totals(failures, np.full(len(failures), 10))
    return rz.exact(rz.PooledLifetime(data, range(len(failures)), **options))


def labels(figure):
    return [label.get_text() for label in figure.axes[0].get_yticklabels()]


def test_the_weakest_group_comes_first_with_its_own_interval():
    posterior = solved([2, 0, 9, 4], at=1)
    figure = plots.forest(posterior, confidence=0.8)
    assert labels(figure) == ["2 (9)", "3 (4)", "0 (2)", "1 (0)", "a new group"]
    weakest = posterior["unreliability"].sel(group=2, time=1)
    assert_allclose(figure.axes[0].lines[0].get_xdata(), weakest.interval(0.8))


@pytest.mark.parametrize("fractions", [(0.1,), ()])
def test_a_large_fleet_shows_its_two_ends(fractions):
    figure = plots.forest(solved([3, 5, 4, 6] * 20 + [60], fractions=fractions))
    assert labels(figure)[0] == "80 (60)"
    assert figure.axes[0].get_title().startswith("30 of 81 groups")
    assert "does not belong" in figure.axes[0].get_legend().get_texts()[-1].get_text()
