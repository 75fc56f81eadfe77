"""Fits of storm peaks, which use more of a short or gappy record than its yearly maxima do."""
