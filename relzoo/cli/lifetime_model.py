"""The flags that state a lifetime's model, for every command that stands on one."""

from dataclasses import dataclass
from typing import Annotated, Any

from relzoo.cli.families import FamilyOptions
from relzoo.cli.options import number_or_prior, parse_prior, text


@dataclass(frozen=True)
class LifeModelOptions(FamilyOptions):
    prior: Annotated[
        str | None, text("PRIOR", 'On the scale, or such as "reliability(1000, about=0.95)".')
    ] = None
    threshold: Annotated[
        str | None, text("AGE", 'Nothing fails before it: a number, or such as "uniform(0, 50)".')
    ] = None
    defective: Annotated[
        str | None, text("SHARE", 'Only this share can fail: a number, or such as "beta(1, 1)".')
    ] = None

    def arguments(self) -> dict[str, Any]:
        """Those of `Lifetime` that were given."""
        offered = {
            "family": self.build(),
            "prior": parse_prior(self.prior),
            "threshold": number_or_prior(self.threshold, "--threshold"),
            "defective": number_or_prior(self.defective, "--defective"),
        }
        return {name: value for name, value in offered.items() if value is not None}
