"""Units of measure, as headers and cells spell them."""

import re
import unicodedata

from relzoo.tables.patterns import pattern

_OF_LIFE = {
    "hours": "h hr hrs hour stunden std heures horas",
    "minutes": "min mins minute minuten",
    "seconds": "s sec secs second",
    "milliseconds": "ms millisecond",
    "days": "day tage jours dias",
    "weeks": "week wk wks",
    "months": "month mos mth mths monat monate mois",
    "years": "yr yrs year jahre",
    "cycles": "cycle cyc zyklen lastwechsel",
    "km": "kms kilometer kilometers kilometre kilometres",
    "miles": "mi mile",
    "revolutions": "revs",
    "actuations": "",
    "operations": "",
    "landings": "",
}
_OTHER = "Pa kPa MPa GPa psi ksi bar kN lbf kg mm V kV pounds lbs newtons grams volts"
_MULTIPLES = {
    "hundreds": "hundred x100 100s",
    "thousands": "thousand k kilo x1000 1000s 000s",
    "millions": "million mega mio",
}


def _by_spelling(names: dict[str, str]) -> dict[str, str]:
    return {word: name for name, others in names.items() for word in (name, *others.split())}


MULTIPLES = _by_spelling(_MULTIPLES)
OF_LIFE = _by_spelling(_OF_LIFE) | {
    prefix + word: f"{MULTIPLES[prefix]} of {name}"
    for prefix in ("k", "kilo", "mega")
    for word, name in _by_spelling(_OF_LIFE).items()
    if name in ("hours", "cycles", "miles", "revolutions")
}
NAMES = OF_LIFE | {name.casefold(): name for name in _OTHER.split()}
"""The name of the unit that each lower-case word stands for."""

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
"""The units that convert exactly."""

_ALONE = {"d": "days", "y": "years", "mo": "months", "N": "N", "g": "g", "lb": "pounds"}
_POWERS = {"2": "hundreds", "3": "thousands", "6": "millions"}
_FACTOR = pattern(r"(?:10\^?|1e)([236])\b|\b1(00|[, ]?000|(?:[, ]?000){2})\b")


def of_cell(text: str) -> str | None:
    """The unit that follows a number, or stands alone in brackets."""
    return _ALONE.get(text) or NAMES.get(text.casefold().rstrip("."))


def of_header(header: str) -> str | None:
    """Such as "thousands of hours" for "Life (1000 h)". Brackets count for more than the rest."""
    text = unicodedata.normalize("NFKC", header[:200])
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    text = re.sub(r"(?i)\bf\W*(or\W*)?s\b|'s\b|(?<=\w)\(s\)", " ", text)
    if re.search(r"\w/\w", text):
        return None
    brackets = re.findall(r"[(\[]\s*([^)\]]*?)\s*[)\]]", text)
    words = re.findall(r"[^\W_]+", " ".join([*brackets, text]).casefold())
    found = [unit for unit in map(of_cell, brackets) if unit]
    found += sorted((NAMES[word] for word in words if word in NAMES), key="minutes".__eq__)
    if not found:
        return None
    multiple = next((MULTIPLES[word] for word in words if word in MULTIPLES), None)
    if factor := _FACTOR.search(text.casefold()):
        multiple = _POWERS[factor[1] or str(factor[2].count("0"))]
    return f"{multiple} of {found[0]}" if multiple and " of " not in found[0] else found[0]
