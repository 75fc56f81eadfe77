"""The whole job, from a record or a table of maxima to return levels."""

from surge.analysis.api import analyse, fit
from surge.analysis.result import Analysis

__all__ = ["Analysis", "analyse", "fit"]
