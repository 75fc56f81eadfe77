import os

# Before NumPy loads: the tests run in parallel, and their threads would fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
