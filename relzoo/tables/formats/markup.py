"""What a workbook's XML says beyond its values: errors, uncalculated formulas and merged cells."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from relzoo.tables.column import Uncalculated
from relzoo.tables.formats.sheet import Merge
from relzoo.tables.formats.source import check_extent

_FILLED = re.compile(rb"""\sr=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_SUSPECT = (b't="e"', b"t='e'", b"<f>", b"<f ", b"<f/", b":f>", b":f ")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_REFERENCE = re.compile(r"([A-Z]+)(\d+)")


@dataclass
class Markup:
    """``faults`` gives the text to show at a row and a column, counted from 0."""

    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _column(letters: str) -> int:
    return sum(26**i * (ord(letter) - 64) for i, letter in enumerate(reversed(letters))) - 1


def _xlsx_cells(xml: bytes) -> Iterator[tuple[int, int, Element]]:
    row = -1
    for _, element in iterparse(io.BytesIO(xml)):
        if _local(element.tag) == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                reference = _REFERENCE.match(cell.get("r", ""))
                column = _column(reference[1]) if reference else column + 1
                yield row, column, cell
            element.clear()


def _xlsx_faults(xml: bytes, stale: bool) -> dict[tuple[int, int], str]:
    """A program that cannot calculate stores nothing, or 0 and a mark that the book is stale."""
    faults: dict[tuple[int, int], str] = {}
    zeros: dict[int, dict[tuple[int, int], str]] = defaultdict(dict)
    calculated = set()
    for row, column, cell in _xlsx_cells(xml):
        value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
        if cell.get("t") == "e":
            faults[row, column] = value or "#N/A"
        elif formula is None:
            continue
        elif not value and cell.get("t") not in ("str", "inlineStr"):
            faults[row, column] = Uncalculated(f"={formula}")
        elif stale and value in ("0", "", None):
            zeros[column][row, column] = Uncalculated(f"={formula}")
        else:
            calculated.add(column)
    for column in zeros.keys() - calculated:
        faults |= zeros[column]
    return faults


def of_xlsx(archive: ZipFile, name: str) -> Markup:
    """The markup of one sheet, which must be within the limits."""
    book = fromstring(archive.read("xl/workbook.xml"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    link = next(_attributes(s)["id"] for s in book.findall(".//{*}sheet") if s.get("name") == name)
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")

    filled = _FILLED.findall(xml)
    height = max(map(int, {row for _, row in filled}), default=0) or xml.count(b"row>") // 2
    width = max((_column(c.decode()) + 1 for c in {column for column, _ in filled}), default=0)
    check_extent(height, max(height * width, xml.count(b"c>") // 2))
    stale = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.findall("{*}calcPr"))
    return Markup(
        _xlsx_faults(xml, stale) if any(sign in xml for sign in _SUSPECT) else {},
        [Merge(_column(c.decode()), int(a) - 1, int(b) - 1) for c, a, b in _MERGED.findall(xml)],
    )


def _ods_fault(cell: Element, attributes: dict[str, str]) -> str | None:
    text = "".join(cell.itertext()).strip()
    if "error" in (value for name, value in cell.items() if _local(name) == "value-type"):
        return text or "#N/A"
    if "formula" in attributes and "value-type" not in attributes and not len(cell):
        return Uncalculated(attributes["formula"].removeprefix("of:"))
    return None


def of_ods(archive: ZipFile) -> dict[str, Markup]:
    """The markup of each sheet, all of which must be within the limits."""
    sheets, found = {}, Markup()
    row = height = width = earlier = 0
    for _, element in iterparse(archive.open("content.xml")):
        if (tag := _local(element.tag)) == "table":
            sheets[_attributes(element)["name"]], found = found, Markup()
            earlier, row, height, width = earlier + height * width, 0, 0, 0
        elif tag == "table-row":
            rows, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
            for cell in element:
                attributes = _attributes(cell)
                columns = int(attributes.get("number-columns-repeated", 1))
                if len(cell) or "value-type" in attributes or "formula" in attributes:
                    height, width = row + rows, max(width, column + columns)
                    check_extent(height, earlier + height * width)
                    if fault := _ods_fault(cell, attributes):
                        places = (
                            (r, column + c) for r in range(row, height) for c in range(columns)
                        )
                        found.faults |= dict.fromkeys(places, fault)
                    if (span := int(attributes.get("number-rows-spanned", 1))) > 1:
                        found.merges.append(Merge(column, row, row + span - 1))
                column += columns
            row += rows
            element.clear()
    return sheets
