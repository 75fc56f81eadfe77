"""Screening: finding the readings that are faults of the gauge rather than water."""

from surge.screen.flags import Flag, FlagKind
from surge.screen.screening import Screening, screen

__all__ = ["Flag", "FlagKind", "Screening", "screen"]
