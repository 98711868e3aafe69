"""Reliability after corrective action (Corcoran, Weingarten and Zehna)."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from relzoo.models.common.priors import cell_variable
from relzoo.models.common.tensors import double
from relzoo.models.common.unseen_modes import observe_modes
from relzoo.models.common.verbs import build
from relzoo.problems.common.priors import Beta, PitmanYor
from relzoo.problems.corrective_action import CorrectiveAction


@build.register(CorrectiveAction)
def model(problem: CorrectiveAction) -> pm.Model:
    failures, modes = np.array(list(problem.failures.values()), int), list(problem.failures)
    outcomes = np.array([problem.successes, *failures, *[0] * problem.unlisted])
    fixes = {mode: fix for mode, fix in problem.effectiveness.items() if isinstance(fix, Beta)}
    coords = {**problem.coords, "cell": range(outcomes.size)}

    with pm.Model(coords=coords, model=None) as model:
        if isinstance(problem.prior, PitmanYor):
            cells = observe_modes(problem.prior, outcomes)
        else:
            cells = cell_variable("cells", problem.prior, dims="cell")
            trials = np.int64(problem.trials)
            pm.Multinomial("outcomes", trials, cells, observed=outcomes, dims="cell")

        # The share of each mode that its fix removes.
        removed = double([0 if mode in fixes else problem.effectiveness[mode] for mode in modes])
        if fixes:
            model.add_coord("fix", list(fixes))
            a, b = np.transpose([(fix.a, fix.b) for fix in fixes.values()])
            uncertain = pm.Beta("effectiveness", a, b, dims="fix", shape=len(fixes))
            removed = removed[[modes.index(mode) for mode in fixes]].set(uncertain)

        before = after = mean = pm.Deterministic("reliability_before", cells[0])
        if modes:
            q = pm.Deterministic("q", cells[1 : len(modes) + 1], dims="mode")
            gain = pm.Deterministic("gain", q * removed * (failures > 0), dims="mode")
            shown = -pt.expm1(double(problem.trials) * pt.log1p(-q))
            after = before + gain.sum()  # (1.1)
            mean = before + (q * removed * shown).sum()  # (1.2)
        pm.Deterministic("reliability", pt.minimum(after, 1))
        pm.Deterministic("mean_reliability", pt.minimum(mean, 1))
    return model
