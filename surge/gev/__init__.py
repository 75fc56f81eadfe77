"""GEV fits of weighted block maxima. Everything here takes many samples in one call."""

from surge.curves.distribution import Gev
from surge.curves.estimate import Estimate, ReturnLevel
from surge.gev.estimates import estimate
from surge.gev.estimators import ESTIMATORS, HEADLINE
from surge.gev.sample import Sample

__all__ = ["ESTIMATORS", "HEADLINE", "Estimate", "Gev", "ReturnLevel", "Sample", "estimate"]
