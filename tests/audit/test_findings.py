import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from relzoo.audit import choi_kim, findings
from relzoo.audit.finding import Paper
from relzoo.audit.tables import choi_kim as tables

ERRATA = Path(__file__).parents[2] / "docs" / "errata.md"


@pytest.fixture(scope="module")
def found():
    return {(each.paper, each.item): each for each in findings()}


def test_the_errata_page_is_what_the_audit_computes(found):
    page = []
    for section in ERRATA.read_text(encoding="utf-8").split("\n## ")[1:]:
        paper = section.partition("\n")[0]
        rows = re.findall(r"^\|(.*)\|$", section, flags=re.MULTILINE)[2:]
        page += [
            [paper, *(cell.strip().replace("\\", "") for cell in row.split("|"))] for row in rows
        ]
    assert page == [
        [f.paper, f.item, "holds" if f.holds else "**fails**", f.printed, f.correct, f.note]
        for f in found.values()
    ]
    assert len({paper for paper, _ in found}) == 5


def test_every_correction_holds(found):
    corrections = [each for each in found.values() if not each.as_printed]
    assert corrections
    assert [each for each in corrections if not each.holds] == []


def test_choi_and_kims_tables_reproduce_but_for_four_misprints(found):
    faults = {
        item: (each.printed, each.correct)
        for (paper, item), each in found.items()
        if paper == "Choi and Kim" and "Table" in item and "footnote" not in item and not each.holds
    }
    assert faults == {
        "Table 3.2, c = 0.0025": ("25 entries", "has (0, 2, 1)"),
        "Table 3.3, c = 0.003": ("has (0, 1, 1, 0)", "16 entries"),
        "Table 3.3, second heading": ("0.0284", "0.010824"),
        "Table 4.2": ("0.815", "0.85141"),
    }


def test_a_verdict_follows_the_figures(monkeypatch):
    monkeypatch.setitem(tables.TABLE_4_1, 0.3, (0.469, 0.900, 1.071, 1.047))
    monkeypatch.setitem(tables.TABLE_4_2, 1.8, (0.572, 0.851, 0.990, 0.928, 0.840))
    verdicts = {each.item: each.holds for each in choi_kim.audit()}
    assert (verdicts["Table 4.1"], verdicts["Table 4.2"]) == (False, True)


@pytest.mark.parametrize("comparison", ["formula", "upper_bound", "lower_bound"])
def test_nan_never_holds(comparison):
    finding = getattr(Paper("A paper"), comparison)("(1)", [1, np.nan], [1, 2], "")
    assert (finding.holds, finding.printed, finding.correct) == (False, "no finite value", "2")


def test_the_audit_needs_neither_pymc_nor_mpmath():
    barred = "import sys; sys.modules.update(pymc=None, pytensor=None, mpmath=None)"
    code = f"{barred}; from relzoo.audit import findings; assert findings()"
    subprocess.run([sys.executable, "-W", "error::RuntimeWarning", "-c", code], check=True)
