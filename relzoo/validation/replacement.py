"""A replacement plan against the costs of PyMC's draws."""

import math
from dataclasses import replace
from typing import Any

import xarray as xr

from relzoo.analytic.posterior.posterior import title
from relzoo.decisions.replacement import ReplacementPlan
from relzoo.validation.subjects import Check, check_of

_RAREST = 0.01
_ANY = "probability of any saving"


@check_of.register
def _(plan: ReplacementPlan) -> Check:
    """The cost at the plan's age, at the ends of the range about it, and of running to failure."""
    others = [age for age in (*plan.near_best, math.inf) if age != plan.age]
    others = [*dict.fromkeys(age for age in others if age < math.inf or not plan.question.overhaul)]
    costs = {plan.age: plan.cost_rate} | dict(zip(others, plan.costs(others).tolist(), strict=True))
    claims: dict[str, Any] = {title("cost_rate", [age]): {"mean": c} for age, c in costs.items()}
    if _RAREST < plan.saving_probability < 1 - _RAREST:
        claims[_ANY] = {"mean": plan.saving_probability}

    def draws(trace: xr.DataTree, seed: int) -> dict[str, Any]:
        return {_ANY: trace["posterior"]["saves"] > 0}

    model = replace(plan.question, ages=tuple(costs))
    kept = ["cost_rate", "saves"]
    return Check(model=model, claims=claims, draws=draws, variables=kept, doubts=plan.doubts)
