"""Each conjugate model as relzoo states it, and as a PyMC user would write it."""

from collections.abc import Callable

import numpy as np
import pymc as pm
from scipy import stats

import relzoo as rz
from relzoo import families, priors

MINUTES = rz.datasets.load("insulating_fluid").groupby("group").minutes
STRESS, STRENGTH = (MINUTES.get_group(group).to_numpy() for group in ("34kV", "30kV"))
HOURS = rz.datasets.load("air_conditioners").hours.to_numpy(float)
SURVIVORS = rz.datasets.load("shuttle_orings").survivors.to_numpy()
TRIALS, FIXES, CELLS = [14, 3, 2, 1], [0.8, 0.9, 0.5], [0.5, 0.2, 0.2, 0.2]
PUMPS = rz.datasets.load("simulated_pumps").fillna("")
TIMES = PUMPS.hours.to_numpy(float)
CAUSES = [text.split("|") if text else [] for text in PUMPS.causes]
MEMBER = np.array([[c in row for c in ("bearing", "motor", "seal")] for row in CAUSES], float)
FAILED = MEMBER.any(axis=1)
FAILURE_CAUSES = [row for row in CAUSES if row]


def _stress_strength() -> None:
    stress, strength = pm.Gamma("stress", 1, 10), pm.Gamma("strength", 1, 50)
    pm.Exponential("x", stress, observed=STRESS)
    pm.Exponential("y", strength, observed=STRENGTH)
    pm.Deterministic("answer", 1 - 6 / (stress / strength + 2) / (stress / strength + 3))


def _lifetime() -> None:
    theta = pm.InverseGamma("theta", 3, 200)
    pm.Exponential("hours", 1 / theta, observed=HOURS)
    pm.Deterministic("answer", pm.math.exp(-50 / theta))


def _survivors() -> None:
    p = pm.Dirichlet("p", np.full(7, 0.5))
    pm.Multinomial("strings", SURVIVORS.size, p, observed=np.bincount(SURVIVORS, minlength=7))
    pm.Deterministic("answer", p @ stats.hypergeom.sf(1, 6, np.arange(7), 2))


def _corrective() -> None:
    p = pm.Dirichlet("p", CELLS)
    pm.Multinomial("trials", sum(TRIALS), p, observed=TRIALS)
    pm.Deterministic("answer", p @ np.array([1, *FIXES]))


def _masked_causes() -> None:
    p, early = pm.Dirichlet("p", np.ones(6)), TIMES[FAILED, None] <= 900
    cells = np.hstack([MEMBER[FAILED] * early, MEMBER[FAILED] * ~early])
    pm.Potential("rows", pm.math.log((cells * p).sum(axis=1)).sum())
    pm.Deterministic("answer", p[:3] / (p[:3] + p[3:]))


def _masked_series() -> None:
    rate = pm.Gamma("rate", 1, 2000, shape=3)
    pm.Potential(
        "rows", pm.math.log((MEMBER[FAILED] * rate).sum(axis=1)).sum() - rate.sum() * TIMES.sum()
    )
    pm.Deterministic("answer", pm.math.exp(-500 * rate.sum()))


# Each model's problem, its hand-written twin, and the speed-up that the exact answer aims for.
MODELS: dict[str, tuple[Callable[[], object], Callable[[], None], int]] = {
    "Stress-strength": (
        lambda: rz.StressStrength(
            STRESS,
            STRENGTH,
            (2, 3),
            stress_prior=priors.Gamma(1, 10),
            strength_prior=priors.Gamma(1, 50),
        ),
        _stress_strength,
        500,
    ),
    "Lifetime": (
        lambda: rz.Lifetime(
            HOURS, family=families.Exponential(), prior=priors.InverseGamma(3, 200), at=50
        ),
        _lifetime,
        500,
    ),
    "Survivor counts": (
        lambda: rz.SurvivorCounts(SURVIVORS, 6, (2, 2), prior=priors.Dirichlet(0.5)),
        _survivors,
        50,
    ),
    "Corrective action": (
        lambda: rz.CorrectiveAction(
            TRIALS[0],
            dict(enumerate(TRIALS[1:])),
            dict(enumerate(FIXES)),
            prior=priors.Dirichlet(CELLS),
        ),
        _corrective,
        50,
    ),
    "Masked causes": (
        lambda: rz.MaskedCauses(TIMES[FAILED], FAILURE_CAUSES, at=900, prior=priors.Dirichlet(1)),
        _masked_causes,
        50,
    ),
    "Masked series": (
        lambda: rz.MaskedSeries(TIMES, CAUSES, prior=priors.Gamma(1, 2000), at=500),
        _masked_series,
        50,
    ),
}
