import json
import re
import runpy
import shlex

import pytest
from openpyxl import load_workbook

from benchmarks.reference import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOWEST = (
    "command-line.md",
    "decision.md",
    "equipment.md",
    "python.md",
    "inputs.md",
    "excel.md",
    "control.md",
    "outages.md",
    "money.md",
    "tariffs.md",
)
BLOCK = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=pytest.mark.long if page.name in SLOWEST else ())
        for page in PAGES
        if BLOCK.search(page.read_text("utf-8"))
    ],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    """A TOML example names its file in its first line."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "toml":
            (tmp_path / code.split()[1]).write_text(code)
        elif language == "python":
            exec(code, names)
        else:
            for line in code.splitlines():
                finished = cli(*shlex.split(line)[1:])
                assert finished.status == 0, (line, finished.err)


@pytest.mark.long
def test_the_notebook_runs_and_is_saved_without_outputs(tmp_path, monkeypatch):
    """Its cells are plain Python, so they need no kernel."""
    monkeypatch.chdir(tmp_path)
    notebook = json.loads((ROOT / "docs/tour.ipynb").read_text("utf-8"))
    names = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            assert (cell["outputs"], cell["execution_count"]) == ([], None)
            exec("".join(cell["source"]), names)
    # What the notebook's text tells the reader to expect.
    result, dearer = names["result"], names["dearer"]
    assert result.sizes.pv_kw == pytest.approx(120)
    assert result.totals["with_outages"].npv > result.totals["owner"].npv
    assert dearer.sizes == result.sizes
    assert dearer.npv < result.npv
    assert (tmp_path / "store.xlsx").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]+)#?([\w-]*)\)", page.read_text("utf-8")):
        assert (page.parent / file).exists(), file
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / file).read_text("utf-8"), re.MULTILINE
            )
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_generated_files_are_current(tmp_path):
    def content(file):
        if file.suffix == ".md":
            return file.read_text("utf-8")
        return {sheet.title: list(sheet.values) for sheet in load_workbook(file, read_only=True)}

    for folder in ("docs", "templates"):
        (tmp_path / folder).mkdir()
    files = runpy.run_path(str(ROOT / "docs/generate.py"))["generate"](tmp_path)
    stale = [
        file.name for file in files if content(file) != content(ROOT / file.relative_to(tmp_path))
    ]
    assert stale == [], "run python docs/generate.py"
