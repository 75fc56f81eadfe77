"""The time and memory of a whole process."""

import subprocess
import sys

import numpy as np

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
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", *map(str, arguments)]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(repeats)]
    return np.median(np.array(runs, dtype=float), axis=0)
