"""Weighted maximum likelihood for the GEV: the fast form of that in `formulas.py`."""

from dataclasses import dataclass

import numpy as np

from surge.curves.distribution import Gev, off_zero
from surge.gev.newton import MAX_SEARCHED_SHAPE, MIN_SEARCHED_SHAPE, Optimum, Surface, maximise

# Samples are evaluated in chunks of about this number of maxima, to fit the processor's cache.
_CHUNK_VALUES = 14_000


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The log-likelihood of standardised maxima in (location, log scale, shape).

    With t = -log G(m), a year adds `density * (log g(m) + t) - exposure * t`, or
    `censored * log(1 - G(m))`. Plain weighting has exposure = density = the weight; a maximum
    with distribution G ** r has exposure r.
    """

    maxima: np.ndarray
    density: np.ndarray
    exposure: np.ndarray
    censored: np.ndarray | None
    centre: np.ndarray
    spread: np.ndarray

    @classmethod
    def of(
        cls,
        maxima: np.ndarray,
        weights: np.ndarray,
        power: np.ndarray | None = None,
        censored: np.ndarray | None = None,
    ) -> "Likelihood":
        counts = weights > 0
        density = weights if censored is None else weights * ~censored
        total = np.maximum(density.sum(axis=1), np.finfo(float).tiny)
        maxima = np.where(counts, maxima, 0)
        centre = np.vecdot(density, maxima) / total
        # A year of weight zero sits at the centre, where it cannot bound the support.
        deviation = (maxima - centre[:, None]) * counts
        spread = np.sqrt(np.vecdot(density, deviation**2) / total)
        spread[spread == 0] = np.nan
        return cls(
            deviation / spread[:, None],
            density,
            density if power is None else density * np.where(counts, power, 0),
            None if censored is None else weights * censored,
            centre,
            spread,
        )

    def fit(self, start: Gev | None = None) -> Gev:
        """The best fit of each sample; NaN where the likelihood has no interior maximum."""
        best = self.optimum(start)
        location, log_scale, shape = best.parameters
        interior = (shape > MIN_SEARCHED_SHAPE + 1e-9) & (shape < MAX_SEARCHED_SHAPE - 1e-9)
        fitted = Gev(self.centre + self.spread * location, self.spread * np.exp(log_scale), shape)
        return fitted.where(best.converged & interior)

    def optimum(self, start: Gev | None = None) -> Optimum:
        if start is not None:
            location = (start.location - self.centre) / self.spread
            first = np.broadcast_arrays(location, np.log(start.scale / self.spread), start.shape)
            return maximise(self.surface, np.array(first))
        # A Gumbel distribution supports every value; widen it if some lie far below the rest.
        scale = np.maximum(np.sqrt(6) / np.pi, -self.maxima.min(axis=1) / 5)
        gumbel = [-np.euler_gamma * scale, np.log(scale), np.zeros_like(scale)]
        return maximise(self.surface, np.array(gumbel))

    def surface(self, parameters: np.ndarray, rows: np.ndarray) -> Surface:
        size = max(1, _CHUNK_VALUES // self.maxima.shape[1])
        if len(rows) <= size:
            return self._chunk_surface(parameters, rows)
        parts = [
            self._chunk_surface(parameters[:, first : first + size], rows[first : first + size])
            for first in range(0, len(rows), size)
        ]
        return Surface(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))

    @np.errstate(all="ignore")
    def _chunk_surface(self, parameters: np.ndarray, rows: np.ndarray) -> Surface:
        """The chain rule, through the reduced variate u = log(1 + shape z) / shape."""
        location, log_scale, shape = parameters
        shape, precision = off_zero(shape), np.exp(-log_scale)
        xi, over_xi = shape[:, None], 1 / shape[:, None]
        density, ones = self.density[rows], np.ones(self.maxima.shape[1])
        z = (self.maxima[rows] - location[:, None]) * precision[:, None]
        stretch = xi * z
        if self.censored is not None:
            # A lower bound under the whole support is certainly exceeded, and tells nothing.
            censored = self.censored[rows]
            vacuous = (censored > 0) & (xi > 0) & (stretch <= -1)
            censored, stretch = censored * ~vacuous, stretch * ~vacuous
        u = np.log1p(stretch) * over_xi
        t = np.exp(-u)
        exposed = self.exposure[rows] * t

        weight, weighted_u = np.vecdot(density, ones), np.vecdot(density, u)
        value = -weight * log_scale - (1 + shape) * weighted_u - np.vecdot(exposed, ones)
        first, second = exposed - (1 + xi) * density, -exposed
        if self.censored is not None:
            t = np.clip(t, 1e-300, 700)
            hazard = t / np.expm1(t)
            value += np.vecdot(censored, np.log(-np.expm1(-t)))
            first -= censored * hazard
            second += censored * hazard * (1 - t - hazard)

        # du/dlocation = -precision * p, du/dlog_scale = -q, du/dshape = r.
        p = 1 / (1 + stretch)
        q = z * p
        r = (q - u) * over_xi
        first_p, second_p, second_q = first * p, second * p, second * q
        fp, fq, fr = np.vecdot(first_p, ones), np.vecdot(first, q), np.vecdot(first, r)
        fpp, fpq, fqq = np.vecdot(first_p, p), np.vecdot(first_p, q), np.vecdot(first * q, q)
        h_ll = precision**2 * (np.vecdot(second_p, p) - shape * fpp)
        h_ls = precision * (np.vecdot(second_p, q) + fpp)
        h_lx = precision * (fpq - np.vecdot(second_p, r) + np.vecdot(density, p))
        h_ss = np.vecdot(second_q, q) + fpq
        h_sx = fqq - np.vecdot(second_q, r) + np.vecdot(density, q)
        h_xx = np.vecdot(second * r, r) - (fqq + 2 * fr) / shape - 2 * np.vecdot(density, r)
        hessian = np.array([[h_ll, h_ls, h_lx], [h_ls, h_ss, h_sx], [h_lx, h_sx, h_xx]])
        return Surface(
            np.where(np.isfinite(value + h_xx), value, -np.inf),
            np.array([-precision * fp, -fq - weight, fr - weighted_u]),
            hessian,
        )
