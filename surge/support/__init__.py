"""Tools that know nothing of tides: safe writes, worker pools, progress and English."""
