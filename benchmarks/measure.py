"""The time and memory of a whole process."""

import compileall
import subprocess
import sys
from pathlib import Path

import numpy as np

import surge

# A child inherits its parent's peak memory, so a small process stands between them.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - began, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
"""


def process(*arguments, repeats=5):
    """Median seconds and peak megabytes of `python -m ...`."""
    # An installed package is compiled, as the peers are; a checkout may not be.
    compileall.compile_dir(Path(surge.__file__).parent, quiet=1)
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", *map(str, arguments)]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(repeats)]
    return np.median(np.array(runs, dtype=float), axis=0)
