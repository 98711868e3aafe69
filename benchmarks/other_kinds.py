"""How often the reader takes ordinary lives for another kind of data, and how often it sees one.

Run with ``python -m benchmarks.other_kinds``. Every header but the times' and the status's is one
that the reader does not know, so only the values can tell.
"""

import io
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

import relzoo as rz
from relzoo.errors import quiet

SIZES = (6, 12, 30, 100, 1000)
KINDS = ("repair histories", "degradation readings", "mixed populations")


def _lives(rng: Generator, scale: Any, size: int, censor: bool = True) -> pd.DataFrame:
    life = scale * rng.weibull(rng.uniform(0.8, 4), size)
    ends = np.inf, np.quantile(life, rng.uniform(0.3, 0.9)), rng.uniform(0, 2 * life.mean(), size)
    end = ends[rng.integers(3) * censor]
    hours = np.minimum(life, end).round(rng.integers(2)) + 1
    return pd.DataFrame({"Hours": hours, "Status": np.where(life <= end, "F", "S")})


def _labels(rng: Generator, prefix: str, levels: int, size: int) -> list[str]:
    rows = np.arange(size)
    ways = rng.integers(levels, size=size), rows % levels, rows * levels // size
    return [f"{prefix}{i}" for i in ways[rng.integers(3)]]


def ordinary(rng: Generator, size: int) -> pd.DataFrame:
    """Lives with three harmless columns, in the order of testing, of time, or of lot and time."""
    frame = _lives(rng, 1000, size)
    frame["Partia"] = _labels(rng, "L", int(rng.integers(2, max(3, size // 4))), size)
    order = ([], ["Hours"], ["Partia", "Hours"])[rng.integers(3)]
    frame = frame.sort_values(order, ignore_index=True)
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(400, size=size), "D")
    failed = frame["Status"] == "F"
    extras = {
        "Partia": frame.pop("Partia"),
        "Lp": np.arange(size) + 1,
        "Numer": 5000 + np.cumsum(rng.integers(1, 9, size)),
        "Tabliczka": [f"SN{i}" for i in rng.permutation(size)],
        "Pracownik": _labels(rng, "P", int(rng.integers(2, 6)), size),
        "Dnia": start.strftime("%Y-%m-%d"),
        "Koszt": rng.lognormal(5, 1, size).round(2),
        "Masa": rng.normal(200, 4, size).round(),
        "Serwis": np.where(failed, rng.choice(["Ala", "Ola", "Jan"], size), ""),
        "Rangi": ((frame["Hours"].rank() - 0.3) / (size + 0.4)).round(4),
        "Okres": [f"Q{i}" for i in frame["Hours"] // 400],
    }
    return frame.assign(**{str(name): extras[name] for name in rng.choice(list(extras), 3, False)})


def repairs(rng: Generator, size: int) -> pd.DataFrame:
    """Units watched to different ages, with about three repairs each."""
    rows = []
    for unit in range(max(2, size // 4)):
        end = rng.uniform(500, 1500)
        ages = np.sort(rng.uniform(0, end, 1 + rng.poisson(2))).round(1) + 1
        rows += [(f"U{unit}", age, "F") for age in ages] + [(f"U{unit}", round(end) + 2, "S")]
    return pd.DataFrame(rows, columns=["Pojazd", "Hours", "Status"])


def repairs_by_age(rng: Generator, size: int) -> pd.DataFrame:
    return repairs(rng, size).sort_values("Hours")


def repairs_alone(rng: Generator, size: int) -> pd.DataFrame:
    return repairs(rng, size).query("Status == 'F'").drop(columns="Status")


def readings(rng: Generator, size: int) -> pd.DataFrame:
    """Six readings of each unit's wear, which grows at the unit's own rate."""
    unit, step = np.divmod(np.arange(size // 6 * 6), 6)
    wear = rng.lognormal(0, 0.3, size)[unit] * (step + 1) + rng.normal(0, 0.2, unit.size)
    return pd.DataFrame({"Pojazd": [f"U{i}" for i in unit], "Hours": 250 * step + 250, "Luz": wear})


def mixture(rng: Generator, size: int) -> pd.DataFrame:
    """Two sources, one of which lasts four times as long."""
    source = np.arange(size) % 2
    return _lives(rng, 1000 * 4**source, size).assign(Skad=np.where(source, "pole", "hala"))


def named(frame: pd.DataFrame) -> str:
    """The kind of data that the reader names, if any."""
    try:
        with quiet():
            said = " ".join(rz.read_table(io.StringIO(frame.to_csv(index=False))).warnings)
    except rz.InputError as error:
        said = str(error)
    return next((kind for kind in KINDS if kind in said), "")


def main(runs: int = 100) -> None:
    cases: dict[Callable[[Generator, int], pd.DataFrame], tuple[str, ...]] = {
        ordinary: KINDS,
        **dict.fromkeys((repairs, repairs_by_age, repairs_alone), KINDS[:1]),
        readings: KINDS[1:2],
        mixture: KINDS[2:],
    }
    print("| File |", " | ".join(f"{size:,} rows" for size in SIZES), "|")
    for make, kinds in cases.items():
        rng, files = np.random.default_rng(1), runs * (5 if make is ordinary else 1)
        shares = (np.mean([named(make(rng, n)) in kinds for _ in range(files)]) for n in SIZES)
        print(f"| {make.__name__} |", " | ".join(f"{share:.1%}" for share in shares), "|")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
