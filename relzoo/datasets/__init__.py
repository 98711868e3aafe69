"""Small data sets to try relzoo on. `CREDITS` says where each comes from."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from relzoo.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["CREDITS", "load", "path"]

CREDITS = {
    "air_conditioners": "Proschan (1963), from R's boot::aircondit",
    "generator_fans": "Nelson (1982), from R's survival::genfan",
    "insulating_fluid": "Nelson (1970), from R's survival::ifluid",
    "motor_insulation": "Nelson and Hahn (1972), from R's survival::imotor",
    "shuttle_orings": "Dalal, Fowlkes and Hoadley (1989), from R's vcd::SpaceShuttle",
    "turbine_cracks": "Meeker and Escobar (1998), from R's survival::cracks",
    "valve_seats": "Nelson and Doganaksoy (1989), from R's survival::valveSeat",
    "simulated_pumps": (
        "Simulated: 60 series systems run to 2,000 hours, with Weibull components of shape 1.6 and "
        "characteristic lives 2,600 (bearing), 4,200 (motor) and 1,900 (seal), 35% masked"
    ),
    "cooling_system": "Nelson's fans and insulating fluid, with invented counts for all the rest",
    "simulated_trials": (
        "Simulated: 40 trials that succeed with probability 0.8, and fail in four modes with "
        "probabilities 0.09, 0.06, 0.04 and 0.01. The effectiveness of each fix is invented"
    ),
}


def path(name: str) -> Path:
    """The CSV file of a data set, or the TOML file of a system."""
    if name not in CREDITS:
        raise InputError(f"There is no data set {name!r}. Choose from {', '.join(CREDITS)}.")
    return Path(__file__).with_name(f"{name}.{'toml' if name.endswith('_system') else 'csv'}")


def load(name: str) -> pd.DataFrame:
    """A data set as a table."""
    import pandas as pd

    if path(name).suffix != ".csv":
        raise InputError(f"{name} is no table. Give its path to the command relzoo system.")
    return pd.read_csv(path(name))
