"""Pin a release's public surface: `python -m tests.released.pin CHECKOUT`.

Run it once for each release, and commit the file that it writes. Never edit or remake one.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent


def documented(path, words):
    """Whether the release's reference names every attribute along a path."""
    return set(re.findall(r"\.(\w+)", path)) <= words


def message_codes(page):
    """Those in the first column of the manual's tables. The first release had none."""
    cells = re.findall(r"(?m)^\| ([^|]*)\|", page.read_text("utf-8")) if page.exists() else []
    return sorted({code for cell in cells for code in re.findall(r"`([a-z-]+)`", cell)})


def by_line(entries):
    """JSON with a line for each entry, so that a reader can search it."""
    if isinstance(entries, list):
        return json.dumps(entries)
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(entries[key])}" for key in entries)
    return f"{{\n{lines}\n}}"


def main():
    checkout = Path(sys.argv[1]).resolve()
    commit = subprocess.check_output(
        ["git", "-C", checkout, "rev-parse", "--short=7", "HEAD"], text=True
    )
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        command = [sys.executable, HERE / "surface.py"]
        found = json.loads(subprocess.check_output(command, cwd=folder, env=environment))
    reference = (checkout / "docs/reference.md").read_text(encoding="utf-8")
    names = [name for name in re.findall(r"`([^`\n]+)`", reference) if "surge." not in name]
    words = set(re.findall(r"\w+", " ".join(names)))
    found["attributes"] = {p: t for p, t in found["attributes"].items() if documented(p, words)}
    found["message codes"] = message_codes(checkout / "docs/messages.md")
    parts = ",\n".join(f"{json.dumps(part)}: {by_line(found[part])}" for part in found)
    (HERE / f"{commit.strip()}.json").write_text(f"{{\n{parts}\n}}\n")


if __name__ == "__main__":
    main()
