import ast
import importlib
import re
import warnings
from pathlib import Path

import pytest

import surge
from surge._moved import MOVED

ROOT = Path(__file__).parents[1]
STAGES = [
    "version", "_moved", "core", "support", "read", "hurricanes", "fetch", "store", "tide",
    "screen", "curves", "settings", "gev", "blocks", "storms", "estimators", "neighbours",
    "analysis", "infill", "design", "display", "results", "jobs", "api", "plots", "report",
    "study", "cli", "__main__",
]  # fmt: skip


def imports_by_stage():
    found = {}
    for path in (ROOT / "surge").rglob("*.py"):
        stage = path.relative_to(ROOT / "surge").parts[0].removesuffix(".py")
        modules = found.setdefault(stage, set())
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                modules.update(f"{node.module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
    del found["__init__"]
    return found


def test_imports_run_one_way():
    for stage, modules in imports_by_stage().items():
        used = {module.split(".")[1] for module in modules if module.startswith("surge.")}
        assert used <= set(STAGES[: STAGES.index(stage) + 1]), stage


@pytest.mark.parametrize(
    ("library", "stage"), [("requests", "fetch"), ("click", "cli"), ("rich", "cli")]
)
def test_one_stage_has_the_network_and_one_the_terminal(library, stage):
    assert [
        s
        for s, modules in imports_by_stage().items()
        if any(m.split(".")[0] == library for m in modules)
    ] == [stage]


def test_the_public_names_all_exist():
    promised = {
        "Analysis",
        "Record",
        "SurgeError",
        "SurgeWarning",
        "analyse",
        "demo_record",
        "fit",
        "load",
        "read",
        "write_report",
    }
    assert promised <= set(surge.__all__)
    assert all(callable(getattr(surge, name)) for name in promised)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8").lower())
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_links_in_the_docs_lead_somewhere():
    patterns = "README.md", "docs/**/*.md", "[dr]*/README.md", "notebooks/*.ipynb"
    pages = [page for pattern in patterns for page in ROOT.glob(pattern)]
    links = [
        (page.parent / file if file else page, anchor)
        for page in pages
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8"))
    ]
    assert len(links) > 10
    assert [path for path, _ in links if not path.exists()] == []
    assert [
        (path, anchor) for path, anchor in links if anchor and anchor not in anchors(path)
    ] == []


def test_the_manual_stays_short():
    """Studies belong in docs/validation, and other detail in docs/internals."""
    words = sum(len(page.read_text(encoding="utf-8").split()) for page in ROOT.glob("docs/*.md"))
    assert words <= 16_000


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_moved_modules_import_by_their_old_names(old, new):
    before, now = (vars(importlib.import_module(name)) for name in (old, new))
    names = [name for name in now if not name.startswith("_")]
    assert names
    assert all(before[name] is now[name] for name in names)


def test_functions_stay_short():
    for path in (ROOT / "surge").rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.FunctionDef):
                code = node.body[1:] if ast.get_docstring(node) else node.body
                assert not code or node.end_lineno - code[0].lineno < 50, (path, node.name)


def test_the_citation_names_this_version():
    assert f"version: {surge.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_docs_list_every_message_code():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "surge").rglob("*.py"))
    codes = set(re.findall(r'(?:critical|caution|note)\)?\(\s*"([a-z-]+)",', source))
    page = (ROOT / "docs/messages.md").read_text(encoding="utf-8")
    assert len(codes) > 50
    assert [code for code in codes if f"`{code}`" not in page] == []


def test_a_warning_from_our_own_code_fails_a_test():
    with pytest.raises(FutureWarning):
        warnings.warn_explicit("old", FutureWarning, "table.py", 1, module="surge.read.table")
