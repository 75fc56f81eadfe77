"""The table of every estimator."""

from surge.estimators.base import Estimator
from surge.estimators.bayesian import BayesAdjusted, Joint, StormPeaks
from surge.estimators.classical import Classical
from surge.gev import estimators as gev

ESTIMATORS: dict[str, Estimator] = {
    estimator.name: estimator
    for estimator in (
        *map(Classical, gev.ESTIMATORS.values()),
        BayesAdjusted(),
        StormPeaks(),
        Joint(),
    )
}
