import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.interpolate import BSpline

from relzoo.analytic.common.cells.dirichlet import BetaMixture, DirichletMixture
from relzoo.analytic.common.cells.dirichlet_sum import DirichletSum, dirichlet_sum

LEVELS = np.array([1e-40, 1e-9, 0.025, 0.5])


def one(alpha):
    return DirichletMixture(np.array([alpha], dtype=float), np.ones(1))


def linear(values, alpha):
    return dirichlet_sum(np.array(values, dtype=float), one(alpha))


@pytest.mark.parametrize(
    "alpha", [(0.005, 0.005), (1e-4, 3), (0.5, 0.5), (2, 23), (0.1, 1e7), (1e7, 3), (3e6, 7e6)]
)
def test_the_contour_on_two_cells_is_a_beta(alpha):
    ours, beta = DirichletSum(np.array([0.0, 1]), one(alpha)), BetaMixture(*alpha[::-1])
    x = np.concatenate([beta.ppf(LEVELS), beta.isf(LEVELS), [1e-200, 0.3]])
    for method in ("pdf", "cdf", "sf"):
        expected = getattr(beta, method)(x)
        np.testing.assert_allclose(getattr(ours, method)(x), expected, rtol=1e-9, atol=1e-290)
    np.testing.assert_allclose(ours.ppf(LEVELS), beta.ppf(LEVELS), rtol=1e-8)
    np.testing.assert_allclose(ours.isf(LEVELS), beta.isf(LEVELS), rtol=1e-8)


@pytest.mark.parametrize("alpha", [(1, 1, 1, 1), (3, 1, 2, 14), (1, 6, 1, 1)])
def test_whole_weights_give_a_b_spline(alpha):
    """Curry and Schoenberg's theorem, with SciPy's splines. The points include the knots."""
    values = [0.2, 0.35, 0.8, 1.4]
    spline = BSpline.basis_element(np.repeat(values, alpha), extrapolate=False)
    area = (values[-1] - values[0]) / (sum(alpha) - 1)
    x = np.array([0.2001, 0.3, 0.35, 0.5, 0.8, 1.1, 1.3999])
    ours = linear(values, alpha)
    np.testing.assert_allclose(ours.pdf(x), spline(x) / area, rtol=ours.error)
    below = [integrate.quad(spline, 0.2, end, points=values, epsabs=0)[0] / area for end in x]
    np.testing.assert_allclose(ours.cdf(x), below, rtol=1e-9)


@mp.workdps(30)
def mpmath_cdf(middle, alpha, x):
    """Of middle * p[1] + p[2]: a Beta probability given the share of p[1] in p[0] + p[1]."""
    a, b, c, middle, x = map(mp.mpf, (*alpha, middle, x))

    def given(share):
        floor = middle * share
        return mp.betainc(c, a + b, 0, (x - floor) / (1 - floor), True) if floor < x else 0

    def half(near, far, at, kink):  # With y = distance**near, the end's singularity goes.
        ends = sorted({0, 0.5**near, min(max(kink, 0), 0.5) ** near, mp.mpf(1e-9) ** near})

        def integrand(y):  # Scaled to order one, since mpmath's tolerance is absolute.
            return (1 - y ** (1 / near)) ** (far - 1) * given(at(y ** (1 / near))) / given(0)

        return mp.quad(integrand, ends) / near * given(0)

    kink = x / middle
    return (half(b, a, lambda t: t, kink) + half(a, b, lambda t: 1 - t, 1 - kink)) / mp.beta(a, b)


@pytest.mark.parametrize("alpha", [(0.002, 0.003, 0.005), (0.3, 0.01, 4.5), (2.5, 1.7, 30.2)])
@pytest.mark.parametrize("x", [1e-6, 0.39, 0.93])
def test_three_cells_against_mpmath(alpha, x):
    expected = float(mpmath_cdf(0.4, alpha, x))
    assert linear([0, 0.4, 1], alpha).cdf(x) == pytest.approx(expected, rel=1e-10, abs=0)
    mirrored = linear([0, -0.4, -1], alpha)
    assert mirrored.sf(-x) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("alpha", [(0.1, 2.1, 1e7), (1e-3, 4e6, 6e6), (3e6, 3e6, 4e6)])
def test_ten_million_trials_against_scipy_quadrature(alpha):
    a, b, c = alpha
    ours = linear([0, 0.4, 1], alpha)

    def given(level, x):
        share = special.betaincinv(a, b, level)
        return special.betaincc(a + b, c, min((1 - x) / (0.6 + 0.4 * share), 1))

    for level in (0.01, 0.5, 0.95):
        ends = [1e-9, 1e-5, 0.5, 0.99, 0.999, 1 - 1e-5, 1 - 1e-9]
        x = ours.ppf(level)
        expected = integrate.quad(given, 0, 1, (x,), points=ends, epsabs=1e-10, limit=200)[0]
        assert ours.cdf(x) == pytest.approx(expected, abs=1e-9)
        assert expected == pytest.approx(level, abs=1e-8)


@mp.workdps(600)
def test_a_thousand_cells_against_irwin_and_hall():
    """With unit weights on 0, 1, ..., n the sum is that of n uniform variables."""
    n = 999
    ours = linear(np.arange(n + 1), np.ones(n + 1))
    for x in (300.5, 480, 505.25):
        terms = ((-1) ** k * mp.binomial(n, k) * (mp.mpf(x) - k) ** n for k in range(int(x) + 1))
        expected = float(mp.fsum(terms) / mp.factorial(n))
        assert ours.cdf(x) == pytest.approx(expected, rel=1e-10, abs=0)
    assert (ours.mean(), ours.var()) == pytest.approx((n / 2, n / 12))


@pytest.mark.parametrize("total", [0.01, 1, 30, 1e7])
@pytest.mark.parametrize("cells", [5, 1000])
def test_quantiles_invert_the_cdf(total, cells):
    generator = np.random.default_rng(cells)
    ours = linear(generator.random(cells), total * generator.dirichlet(np.ones(cells)))
    levels = np.array([0.025, 0.6])
    x = ours.ppf(levels)
    assert (ours.cdf(x - 1e-10) <= levels).all()
    assert (ours.cdf(x + 1e-10) >= levels).all()


def test_a_mixture_has_the_moments_of_its_own_cdf():
    cells = DirichletMixture(np.array([[2.5, 3, 20], [9, 4, 3.5]]), np.array([0.3, 0.7]))
    ours = dirichlet_sum(np.array([0, 0.5, 1]), cells)
    x = np.linspace(0, 1, 401)
    mean = integrate.simpson(ours.sf(x), x=x)
    variance = integrate.simpson((x - mean) ** 2 * ours.pdf(x), x=x)
    assert (ours.mean(), ours.var()) == pytest.approx((mean, variance), rel=1e-7)


def test_the_density_at_a_knot_and_at_the_ends():
    assert linear([0, 0.5, 1], [0.2, 3, 0.2]).pdf([0, 0.5, 1]).tolist() == [0, np.inf, 0]
    ours = linear([0, 0.5, 1], [3, 0.25, 0.75])
    assert ours.pdf(0) == pytest.approx(ours.pdf(1e-12))
    steep = linear([0, 0.5, 1], [0.9, 2, 0.9])
    assert steep.pdf(0.5) == pytest.approx(steep.pdf(0.5 + 1e-13), rel=1e-9)


def test_a_point_too_small_for_a_normal_float():
    ours, x = linear([0, 0.5, 1], [2, 0.1, 0.2]), 1e-310
    assert ours.cdf(x) == pytest.approx(ours.cdf(1e-110) * 1e-60, rel=1e-9, abs=0)
    assert ours.pdf(x) == pytest.approx(0.3 * ours.cdf(x) / x, rel=1e-9)


def test_equal_coefficients_merge():
    assert linear([0.7] * 4, [1, 2, 3, 4]).interval(0.95) == (0.7, 0.7)
    two = linear([0.2, 1, 0.2], [1, 2, 3])
    assert two.method == "closed form"
    assert two.cdf(0.5) == pytest.approx(stats.beta(2, 4, 0.2, 0.8).cdf(0.5))


def test_draws_with_tiny_weights_keep_their_means():
    draws = one([1e-5, 3e-5, 6e-5]).draw(10_000, np.random.default_rng(0))
    np.testing.assert_allclose(draws.mean(axis=0), [0.1, 0.3, 0.6], atol=4 * 0.005)
