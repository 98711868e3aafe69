"""The software behind a result."""

import platform
from importlib import metadata

import relzoo

_EXACT, _SAMPLED = ("numpy", "scipy"), ("pymc", "pytensor", "nutpie", "arviz")


def versions(*, sampled: bool) -> dict[str, str]:
    own = {"relzoo": relzoo.__version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _EXACT + _SAMPLED * sampled}
