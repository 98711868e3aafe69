import base64
import math
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import relzoo as rz
from relzoo import datasets
from relzoo.reports.document import figure

LABELS = ["<script>alert(1)</script>", "[bold]x[/bold]", r"$\x{$", "{{ 7 * 7 }}", "軸受"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.links = set(), "", []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def plotted(self):
        images = (base64.b64decode(link.partition(",")[2]) for link in self.links)
        return ["".join(ElementTree.fromstring(image).itertext()) for image in images]


@pytest.mark.filterwarnings("error", "ignore:With 5 failures")
def test_labels_stay_text(tmp_path):
    problem = rz.CorrectiveAction(20, dict.fromkeys(LABELS, 1), dict.fromkeys(LABELS, 0.5))
    rz.write_report(rz.exact(problem), tmp_path / "r.html", title="<b>", command="a <i>")
    page = Page(tmp_path / "r.html")
    assert not page.tags & {"script", "b", "i", "link"}
    assert all(link.startswith("data:image/svg+xml;base64,") for link in page.links)
    for label in LABELS:
        assert label in page.text
        assert label in page.plotted()[0]


def test_a_report_has_every_part(tmp_path):
    table = rz.read_table(datasets.path("generator_fans"))
    posterior = rz.exact(table.problem(at=[8000]))
    rz.write_report(posterior, tmp_path / "r.html", table=table, confidence=0.9)
    page, bound = Page(tmp_path / "r.html"), posterior["reliability"].sel(time=8000).ppf(0.1)
    for part in (
        f"with 90% probability at least {math.floor(1000 * bound) / 1000:.3f}.",
        "70 units, 12 failures, 58 running",
        "time from 'hours'",
        "the shape is 90% likely to be between 0.39 and 10.4",
        "model check found no misfit",
        f"relzoo {rz.__version__}",
    ):
        assert part in page.text
    assert len(page.plotted()) == 4


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.89297, "0.892970"), (0.99999912345, "0.999999123"), (120000.4, "120000"), (0.0, "0")],
)
def test_figures_keep_the_digits_that_matter(value, text):
    assert figure(value) == text
