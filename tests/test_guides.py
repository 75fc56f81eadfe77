"""A page's commands, run in order, must print what the page shows.

A `console` block holds commands after `$`, each followed by parts of its output, with `...` for
what is left out. A block whose first line is a comment with a file's name is saved as that file.
"""

import gzip
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
GUIDES = ["docs/station.md", "docs/short-records.md", "docs/design.md", "docs/network.md"]
PAGES = [*GUIDES, "docs/faults.md", "README.md"]
# What a reader is told to download, and our copy of it.
DOWNLOADS = {
    "7795-01-JAN-2000_slev.csv": "records/7795-01-JAN-2000_slev.csv",
    "noaa2022.csv": "projections/noaa2022_scenarios_excerpt.csv",
    "hurdat2-1851-2024-040425.txt": "hurricanes/hurdat2-1851-2024-040425.txt.gz",
    **{f"h{number}.nc": f"gauges/h{number}.nc" for number in (275, 541, 542, 558)},
}


def download(shared, text):
    for name, source in DOWNLOADS.items():
        opener = gzip.open if source.endswith(".gz") else open
        if name in text:
            with opener(shared / source, "rb") as original, Path(name).open("wb") as copy:
                shutil.copyfileobj(original, copy)


def check_command(run, command, shown):
    program, *arguments = shlex.split(command)
    if program == "python":
        runpy.run_path(*arguments)
        return
    assert program == "surge"
    rest = printed = " ".join(run(*arguments).output.split())
    for part in filter(str.strip, re.split(r"\.\.\.|\n", shown)):
        _, found, rest = rest.partition(" ".join(part.split()))
        assert found, f"`{command}` does not print {part!r} at that place in: {printed}"


@pytest.mark.parametrize("page", PAGES)
def test_a_page_shows_what_its_commands_print(shared, run, page):
    text = (ROOT / page).read_text(encoding="utf-8")
    assert "```console" in text
    download(shared, text)
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text):
        if named := re.match(r"# (\S+\.(?:py|toml))\n", block):
            Path(named[1]).write_text(block, encoding="utf-8")
        elif language == "console":
            before, *steps = re.split(r"(?m)^\$ ", block.replace("\\\n", ""))
            assert steps
            assert not before
            for step in steps:
                check_command(run, *step.split("\n", 1))


def test_every_page_with_a_console_block_is_run():
    pages = [path for path in ROOT.glob("docs/**/*.md") if "```console" in path.read_text("utf-8")]
    assert {path.relative_to(ROOT).as_posix() for path in pages} <= set(PAGES)
