"""Find a page's examples, and run the gallery's to make its plots."""

import io
import re
import shutil
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import relzoo as rz


def blocks(page: Path, language: str) -> list[tuple[str, str]]:
    """Each example, with the text block straight after it if there is one."""
    pattern = rf"^```{language}\n((?:(?!^```).)*)^```\s*(?:^```text\n(.*?)^```)?"
    return re.findall(pattern, page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def lay_out_files(page: Path, folder: Path) -> None:
    """The bundled data, and each csv or toml block under the last such name before it."""
    for name in rz.datasets.CREDITS:
        shutil.copy(rz.datasets.path(name), folder)
    for kind in "csv", "toml":
        files = rf"`([\w-]+\.{kind})`(?:(?!\.{kind}`).)*?^```{kind}\n(.*?)^```"
        for name, text in re.findall(files, page.read_text("utf-8"), re.DOTALL | re.MULTILINE):
            (folder / name).write_text(text, "utf-8")


def _make_plots(app: Any) -> None:
    plots = Path(app.srcdir, "gallery", "plots")
    shutil.rmtree(plots, ignore_errors=True)
    plots.mkdir()
    for page in sorted(plots.parent.glob("*.md")):
        with TemporaryDirectory() as folder, chdir(folder), redirect_stdout(io.StringIO()):
            lay_out_files(page, Path(folder))
            names: dict[str, Any] = {}
            for example, _ in blocks(page, "python"):
                exec(compile(example, str(page), "exec"), names)
            for picture in Path(folder).glob("*.svg"):
                shutil.copy(picture, plots)


def setup(app: Any) -> None:
    app.connect("builder-inited", _make_plots)
