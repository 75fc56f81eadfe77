"""The tutorial's commands, run in order, must print what the page shows."""

import re
import shlex
import shutil
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs/tutorial.md"


def test_the_tutorial_shows_what_its_commands_print(shared, run):
    shutil.copy(shared / "records/7795-01-JAN-2000_slev.csv", ".")
    shutil.copy(shared / "projections/noaa2022_scenarios_excerpt.csv", "noaa2022.csv")
    blocks = re.findall(r"```console\n\$ surge (.*?)```", PAGE.read_text(encoding="utf-8"), re.S)
    assert len(blocks) == 6
    for block in blocks:
        command, *shown = block.replace("\\\n", "").splitlines()
        printed = " ".join(run(*shlex.split(command)).output.split())
        for line in shown:
            assert " ".join(line.removesuffix("...").split()) in printed, command
