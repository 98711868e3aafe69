"""Priors from text. The text is parsed into a tree and matched against a list; it is never run."""

import ast
import math
from collections.abc import Callable
from typing import Any

from relzoo.errors import InputError
from relzoo.problems import beliefs, priors
from relzoo.problems.priors import Prior

_LONGEST = 20_000

_MAKERS: dict[str, Callable[..., Prior]] = {
    "beta": priors.Beta,
    "between": beliefs.between,
    "dirichlet": lambda *alpha, **named: priors.Dirichlet(
        *([alpha] if alpha[1:] else alpha), **named
    ),
    "exponential": priors.Exponential,
    "flat": priors.Flat,
    "gamma": priors.Gamma,
    "inversegamma": priors.InverseGamma,
    "life": beliefs.life,
    "lognormal": priors.LogNormal,
    "mixture": priors.Mixture,
    "normal": lambda mean, sd: priors.Standard("norm", (), mean, sd),
    "powerlaw": priors.PowerLaw,
    "reliability": beliefs.reliability,
    "truncated": priors.Truncated,
    "weibull": lambda shape, scale: priors.Standard("weibull_min", (shape,), 0, scale),
    "gumbel": lambda mode, scale: priors.Standard("gumbel_r", (), mode, scale),
    "uniform": lambda lower, upper: (
        priors.PowerLaw(0, lower, upper)
        if lower >= 0
        else priors.Standard("uniform", (), lower, upper - lower)
    ),
}


def _read(node: ast.expr) -> Any:
    match node:
        case ast.Constant(int(value) | float(value)) if not isinstance(value, bool):
            return float(value)
        case ast.Name("inf"):
            return math.inf
        case ast.UnaryOp(ast.USub(), operand):
            return -_read(operand)
        case ast.Tuple(items) | ast.List(items):
            return [_read(item) for item in items]
        case ast.Call(ast.Name(name), arguments, named) if name.lower().replace("_", "") in _MAKERS:
            maker = _MAKERS[name.lower().replace("_", "")]
            return maker(*map(_read, arguments), **{str(k.arg): _read(k.value) for k in named})
    raise TypeError(f"{ast.unparse(node)} is not a number, a list or a known prior")


def parse(text: str) -> Prior:
    """A prior written as in Python, such as "gamma(2, 1)" or "life(0.1, between=(400, 900))"."""
    try:
        if len(text) > _LONGEST:
            raise TypeError(f"it has over {_LONGEST:,} characters")
        prior = _read(ast.parse(text.strip(), mode="eval").body)
        if not isinstance(prior, Prior):
            raise TypeError("it names no prior")
    except InputError:
        raise
    except (
        MemoryError,
        OverflowError,
        RecursionError,
        SyntaxError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(
            f"Cannot read the prior {text[:80]!r}: {getattr(error, 'msg', error)}. Write it like "
            f"gamma(2, 1), with one of {', '.join(_MAKERS)}."
        ) from None
    return prior
