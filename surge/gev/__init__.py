"""GEV fits of weighted block maxima. Everything here takes many samples in one call."""

from surge.gev.distribution import Gev
from surge.gev.estimates import Estimate, ReturnLevel, estimate
from surge.gev.estimators import ESTIMATORS, HEADLINE
from surge.gev.sample import Sample

__all__ = ["ESTIMATORS", "HEADLINE", "Estimate", "Gev", "ReturnLevel", "Sample", "estimate"]
