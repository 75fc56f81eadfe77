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
done = subprocess.run(sys.argv[1:], check=True, capture_output=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
seconds, megabyte = time.perf_counter() - began, 1e6 if sys.platform == "darwin" else 1e6 / 1024
print(seconds, peak / megabyte, flush=True)
sys.stdout.buffer.write(done.stdout)
"""


def run(*arguments):
    """The seconds, peak megabytes and output of `python -m ...`."""
    # An installed package is compiled, as the peers are; a checkout may not be.
    compileall.compile_dir(Path(surge.__file__).parent, quiet=1)
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", *map(str, arguments)]
    costs, _, output = subprocess.check_output(command, text=True).partition("\n")
    return *map(float, costs.split()), output


def process(*arguments, repeats=5):
    """The median seconds and peak megabytes of several runs."""
    return np.median([run(*arguments)[:2] for _ in range(repeats)], axis=0)
