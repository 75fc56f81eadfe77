"""What the local prior adds to a run, against the same run with the general prior."""

import subprocess
import sys

import numpy as np

# In a new process, so that reading the table is counted too. The general prior runs before and
# after the local one, and the first run pays for everything else that is done only once.
MEASURE = """
import time, surge
from surge.study.synthetic import synthetic_record

record = synthetic_record(years=12)
seconds = []
for prior in ((0.05, 0.2), "local", (0.05, 0.2)):
    began = time.process_time()
    surge.analyse(record, variable="level", shape_prior=prior, bootstrap=0).to_json()
    seconds.append(time.process_time() - began)
print(seconds[1] - seconds[2], seconds[1] / seconds[2])
"""
MOST_SECONDS = 0.1


def main():
    runs = [subprocess.check_output([sys.executable, "-c", MEASURE]).split() for _ in range(5)]
    added, ratio = np.median(np.array(runs, dtype=float), axis=0)
    print(f"The local prior adds {added:.3f} s of CPU time: a run takes {ratio:.2f} times as long")
    sys.exit(int(added > MOST_SECONDS))


if __name__ == "__main__":
    main()
