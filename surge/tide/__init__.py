"""Tide removal."""

from surge.tide.harmonic import Tide, fit_tide

__all__ = ["Tide", "fit_tide"]
