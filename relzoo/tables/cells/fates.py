"""The words for what became of a unit."""

import re
from enum import IntEnum

from relzoo.problems.common.candidates import NOT_A_FAILURE, STILL_RUNNING, phrases
from relzoo.tables.patterns import pattern


class Fate(IntEnum):
    """``FAILED`` leaves open whether the time is exact, and ``LEFT`` is some time before it."""

    RUNNING = 0
    FAILED = 1
    EXACT = 2
    LEFT = 3
    INTERVAL = 4


FAILED = phrases(
    "f, failed, fail, fails, failure, failures, dead, died, death, broken, broke, event, "
    "fractured, fracture, cracked, ruptured, breakdown, ausgefallen, ausfall, defekt, "
    "d\u00e9faillance, d\u00e9faillant, panne, falla, fallo, falha, guasto"
)
RUNNING = STILL_RUNNING | phrases("s, c, rc, ok, pass, passed, good, active")

_MAYBE_NO_FAILURE = pattern(
    r"\b(prevent\w*|(?<!un)(scheduled|planned)|routine|pm|overhaul\w*|upgrad\w*|retrofit\w*|"
    r"retired?|retirement|sold|scrapped|decommission\w*|obsolete|stolen|lost( to .*)?$|transferred|"
    r"censor\w*|suspen(ded|sions?)$|surviv\w*|still|ongoing|unfailed|withdraw\w*|removed|removal|"
    r"terminated|discontinued|aborted|stopped$|completed?|finished|timed? ?out|truncated|"
    r"nff|ntf|ndf|eot|active|pass(ed)?|good|ok|healthy|in (use|operation|test)|on test|"
    r"maintenance$|inspection$|precaution\w*|convenience|opportun\w*|time expired|life limit\w*|"
    r"no (\w+ )?(fail\w*|faults?|defects?|trouble|problems?|damage)|(not|non) ?fail\w*|"
    r"nothing found|end of \w+|(test|study|trial) (end\w*|over))\b"
)
_CENSORING = pattern(r"\bcens(or(ed|ing)?)?\b|censor(ed|ing)\b|[\W_]")
_KINDS = {
    Fate.RUNNING: phrases("right, rt"),
    Fate.LEFT: phrases("left, lc, lt, failedbefore"),
    Fate.INTERVAL: phrases("interval, ic, int, intervals, failedbetween, bin"),
    Fate.EXACT: phrases("exact, exactfailure, exacttime, un, not, non, observed"),
}
INITIALS = {"r": Fate.RUNNING, "l": Fate.LEFT, "i": Fate.INTERVAL, "e": Fate.EXACT}


def fate_of(word: str) -> Fate | None:
    """What a word means under any header. ``word`` is as `vocabulary.code` spells it."""
    if word in FAILED or word in RUNNING or word in NOT_A_FAILURE:
        return Fate.FAILED if word in FAILED else Fate.RUNNING
    kind = _CENSORING.sub("", word)
    if "cens" in word and kind in INITIALS:
        return INITIALS[kind]
    if kind in ("un", "not", "non") and "cens" not in word:
        return None
    found = next((fate for fate, words in _KINDS.items() if kind in words), None)
    # A gloss such as "Suspended (right)" or "Failed - interval" must agree with itself.
    parts = re.split(r"\s*[(/,:]\s*|\s+-\s+", word.rstrip(")."))
    if found is None and parts != [word] and None not in (fates := set(map(fate_of, parts))):
        fates -= {Fate.FAILED} if len(fates) > 1 and Fate.RUNNING not in fates else set()
        return fates.pop() if len(fates) == 1 else None
    return found


def maybe_no_failure(word: str) -> bool:
    """Whether a failure mode reads like a reason for taking out a sound unit."""
    return bool(_MAYBE_NO_FAILURE.search(word))
