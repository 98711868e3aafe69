"""How often each default one-sided 95% bound holds, as a Markdown table.

Usage: python -m benchmarks.coverage [--runs N] [--workers N] [part of a case's name ...]
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from zlib import crc32

import numpy as np

import relzoo as rz
from benchmarks.coverage_cases import CASES, Plan
from relzoo.errors import quiet

FAILURES = 2, 4, 10, 50
CENSORING = {"light": (0.8, False), "heavy": (0.1, False), "heavy, timed": (0.1, True)}
COUNTS = {"half fail": (0.5, True), "a tenth fail": (0.1, True)}


def _cell(name: str, failures: int, share: float, timed: bool, runs: int) -> str:
    """The coverage among the tests that got an answer. Any that went unsolved are shown."""
    rng = np.random.default_rng([crc32(name.encode()), failures, round(100 * share), timed])
    held, unsolved = [], 0
    for _ in range(runs):
        try:
            with quiet():
                held.append(CASES[name].run(Plan(failures, share, timed, rng)) >= 0.05)
        except rz.InputError:
            continue
        except ArithmeticError:
            unsolved += 1
    percent = round(100 * np.mean(held), 1)
    text = f"{percent:.1f}" if 93 <= percent <= 97 else f"**{percent:.1f}**"
    refused = 1 - (len(held) + unsolved) / runs
    notes = [f"{refused:.0%} refused"] * (refused >= 0.02) + [f"{unsolved} unsolved"] * (
        unsolved > 0
    )
    return text + (f" ({', '.join(notes)})" if notes else "")


def _row(name: str, label: str, share: float, timed: bool, runs: int) -> str:
    cells = (_cell(name, failures, share, timed, runs) for failures in FAILURES)
    return f"| {name} | {label} | {runs:,} | {' | '.join(cells)} |"


def _tasks(wanted: list[str], runs: int) -> Iterator[tuple[str, str, float, bool, int]]:
    for name, case in CASES.items():
        if not wanted or any(part.lower() in name.lower() for part in wanted):
            plans = list((COUNTS if case.counted else CENSORING).items())
            for label, plan in plans[: 1 if name.startswith("Rejected") else None]:
                yield name, label, *plan, runs // case.cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print(f"| Model | Censoring | Runs | {' | '.join(f'{n} failures' for n in FAILURES)} |")
    print("|---" * (3 + len(FAILURES)) + "|", flush=True)
    with ProcessPoolExecutor(options.workers) as pool:
        for row in pool.map(_row, *zip(*_tasks(options.cases, options.runs), strict=True)):
            print(row, flush=True)


if __name__ == "__main__":
    main()
