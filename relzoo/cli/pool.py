"""``--by NAME --pool``: groups that learn from each other."""

from typing import Any

from relzoo.cli.options import number_or_prior
from relzoo.cli.reading import SampleOptions
from relzoo.errors import InputError
from relzoo.problems.pooled_lifetime import PooledLifetime
from relzoo.tables.reader import Table


def read_pool(
    file: str,
    reader: SampleOptions,
    by: str | None,
    options: dict[str, Any],
    concentration: str | None,
) -> tuple[Table, Any]:
    """A file's table and its problem. ``options`` are those given for a `Lifetime`."""
    for name in "threshold", "defective":
        if name in options:
            raise InputError(f"--pool cannot take --{name}. Leave out one of the two.")
    alike = number_or_prior(concentration, "--concentration")
    table = reader.read(file, PooledLifetime, by=by)
    return table, table.problem(**options, concentration=alike)
