"""Sphinx's settings. `make docs` builds the site into build/docs."""

import sys
from pathlib import Path

from pygments.lexers import TextLexer
from sphinx.application import Sphinx

import relzoo

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project, release, copyright = "relzoo", relzoo.__version__, "the relzoo authors"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "examples", "reference"]
html_theme, html_title, html_show_sourcelink = "furo", f"relzoo {release}", False
myst_heading_anchors = 3
napoleon_attr_annotations = False  # They would show internal paths.
default_role = "literal"
autodoc_typehints, autodoc_member_order, autodoc_preserve_defaults = "none", "bysource", True
napoleon_custom_sections, toc_object_entries_show_parents = [("Attributes", "params_style")], "hide"


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
