"""Print the lowest version that pyproject.toml allows of each package, as constraints for pip."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["netcdf"]):
    if bound := re.match(r"([\w.-]+).*?>= *([\w.]+)", requirement):
        sys.stdout.write(f"{bound[1]}=={bound[2]}\n")
