"""Small synthetic gauges, for tests of what is written where."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def blank_figures(monkeypatch):
    """Drawing is most of a report's time, and test_report.py tests it."""
    monkeypatch.setattr("surge.report.figures.svg_of", lambda *_: b"<svg/>")
    monkeypatch.delenv("SURGE_USER", raising=False)


def gauge(seed, days=90):
    """More days add readings at the end, and change none."""
    hours = np.arange(24 * days)
    noise = np.random.default_rng(seed).normal(0, 0.02, len(hours) + 23)
    levels = 3 + np.cos(2 * np.pi * hours / 12.4206) + np.convolve(noise, np.ones(24), "valid")
    times = pd.date_range("2001-01-01", periods=len(hours), freq="h", tz="UTC", name="time")
    return pd.Series(levels.round(3), times, name="level_m")


def write_gauge(path, seed, days=90):
    Path(path).parent.mkdir(exist_ok=True)
    gauge(seed, days).to_csv(path)
    return path


def folders(out="reports"):
    return sorted(path.name for path in Path(out).iterdir() if path.is_dir())


def text_of(path):
    return Path("reports", path).read_text(encoding="utf-8")
