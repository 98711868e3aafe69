"""Run the examples in the README and the manual, check their output, and follow their links."""

import doctest
import re
import shlex
import sys
import types
from pathlib import Path

import pytest

from docs.extensions.examples import blocks, lay_out_files
from relzoo.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted({*ROOT.glob("docs/*.md"), *ROOT.glob("docs/gallery/*.md")})]


def with_any(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


def assert_prints(shown, printed):
    """As doctest compares: any run of spaces matches another, and "..." matches anything."""
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    same = doctest.OutputChecker().check_output(shown, printed, flags)
    assert same, f"The page shows:\n{shown}\nThe example prints:\n{printed}"


def test_a_stale_figure_is_noticed():
    assert_prints("B10  is 41.7 ...", "B10 is 41.7 hours")
    with pytest.raises(AssertionError):
        assert_prints("B10 is 98.6 ...", "B10 is 41.7 hours")


@with_any("python")
def test_python_examples_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    monkeypatch.chdir(tmp_path)
    lay_out_files(page, tmp_path)
    for number, (block, shown) in enumerate(blocks(page, "python"), 1):
        assert not re.search(r"print\(.*\)  # \W?\d", block), "Put the figure in a text block."
        exec(compile(block, f"{page.name}, example {number}", "exec"), vars(module))
        printed = capsys.readouterr().out
        if shown:
            assert_prints(shown, printed)


@with_any("console")
def test_commands_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lay_out_files(page, tmp_path)
    for block, after in blocks(page, "console"):
        steps = re.split(r"^\$ ", block.replace("\\\n", " ") + after, flags=re.MULTILINE)[1:]
        assert steps
        for command, _, shown in (step.partition("\n") for step in steps):
            program, *arguments = shlex.split(command, comments=True)
            code, printed = main(arguments), capsys.readouterr()
            assert (program, code) == ("relzoo", 0), f"{command}\n{printed.err}"
            assert re.search(r"\w", shown), f"Show the answer of {command}"
            assert_prints(shown, printed.out)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([\w./-]+\.\w+)[#)]", page.read_text("utf-8"))
    targets = [t for t in targets if not t.startswith(("generated/", "plots/"))]  # By make docs.
    assert [target for target in targets if not (page.parent / target).exists()] == []
