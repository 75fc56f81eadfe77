"""GEV fits of weighted block maxima.

Start with `formulas.py`, which writes each estimator as the paper does. The other modules compute
the same things for many samples in one call.
"""

from surge.curves.distribution import Gev
from surge.curves.estimate import Estimate, ReturnLevel
from surge.gev.estimates import estimate
from surge.gev.estimators import ESTIMATORS, HEADLINE
from surge.gev.sample import Sample

__all__ = ["ESTIMATORS", "HEADLINE", "Estimate", "Gev", "ReturnLevel", "Sample", "estimate"]
