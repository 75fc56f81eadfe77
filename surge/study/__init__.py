"""Simulation studies of the estimators and their intervals."""
