"""The blocks of a `relzoo.System`. A bare name among them is one more unit of that component."""

from relzoo.problems.system.blocks import at_least, parallel, series, tested, unit

__all__ = ["at_least", "parallel", "series", "tested", "unit"]
