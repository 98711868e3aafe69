"""The source papers' formulas and tables, as printed in our copies, checked by computing them.

Our copies are machine-read scans, so a fault may be the scan's and not the authors'.
"""

import numpy as np

from relzoo.audit import abu_salih, choi_kim, corcoran, gastaldi_gupta, kim_jeong
from relzoo.audit.finding import Finding

__all__ = ["Finding", "findings"]


def findings() -> list[Finding]:
    """Evaluate every audited formula and table, paper by paper."""
    papers = kim_jeong, abu_salih, choi_kim, corcoran, gastaldi_gupta
    with np.errstate(all="ignore"):  # Some printed formulas overflow, which is their finding.
        return [finding for paper in papers for finding in paper.audit()]
