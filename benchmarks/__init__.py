"""Measurements behind docs/validation/. Run each with `python -m benchmarks.NAME`."""

from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
