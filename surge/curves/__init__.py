"""What the estimators of `gev` and `storms` share: the GEV, the prior, and their results."""
