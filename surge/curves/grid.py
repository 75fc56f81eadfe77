"""A posterior of two or three parameters, worked out on a grid so that no sampler is needed."""

from collections.abc import Callable, Sequence

import numpy as np

# A coarse grid, which is quick to evaluate again and again, finds where the posterior lies.
_SEARCH_CELLS_PER_AXIS = 14

Bounds = tuple[float, float]
LogDensity = Callable[..., np.ndarray]


# Steps of these sizes, taken modulo 1, fill a cube evenly (Roberts's additive recurrence).
_EVEN_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4.0)


def even_uniforms(dimension: int, draws: range) -> np.ndarray:
    """Quasi-random numbers in (0, 1), which give steadier quantiles than random ones."""
    return (0.5 + _EVEN_STEPS[dimension] * np.array(draws)) % 1


# The draws come from one fine grid, laid over the region that the coarse searches found.
_FINAL_CELLS_PER_AXIS = 32


def posterior_draws(
    log_density: LogDensity, box: Sequence[Bounds], draws: range
) -> list[np.ndarray]:
    """Equally likely values of each parameter: these `draws` of one fixed, endless sequence.

    `log_density` takes one array for each parameter, shaped to broadcast into a grid, and may
    leave out a constant. `box` must hold all of the posterior.
    """
    edges, log_values = _evaluate(log_density, _narrowed(log_density, box), _FINAL_CELLS_PER_AXIS)
    mass = np.exp(log_values - log_values.max())
    cells: list[np.ndarray] = []
    values = []
    for dimension, axis in enumerate(edges):
        # Each parameter in turn, from its distribution given the cells of the earlier ones.
        marginal = mass.sum(axis=tuple(range(dimension + 1, mass.ndim)))
        given = np.broadcast_to(marginal[tuple(cells)], (len(draws), _FINAL_CELLS_PER_AXIS))
        position = _inverse_cdf(given, even_uniforms(dimension, draws))
        cells.append(np.minimum(position.astype(int), _FINAL_CELLS_PER_AXIS - 1))
        values.append(axis[0] + position * (axis[1] - axis[0]))
    return values


# The box is narrowed at most this number of times, in case its sides never settle.
_MAX_SEARCHES = 12
# A cell further below the highest log density holds no probability that matters.
_MAX_LOG_DENSITY_DROP = 11.0
# The box has settled once no side moves by this share of its width.
_MAX_SETTLED_MOVE_SHARE = 0.2


def _narrowed(log_density: LogDensity, limits: Sequence[Bounds]) -> Sequence[Bounds]:
    """Move each side of the box until it lies just outside the cells that hold probability."""
    box = limits
    for _ in range(_MAX_SEARCHES):
        edges, log_values = _evaluate(log_density, box, _SEARCH_CELLS_PER_AXIS)
        occupied = np.nonzero(log_values >= log_values.max() - _MAX_LOG_DENSITY_DROP)
        earlier, box = box, list(map(_bounds_around, edges, occupied, limits))
        if (np.abs(np.subtract(box, earlier)) < _MAX_SETTLED_MOVE_SHARE * np.diff(earlier)).all():
            break
    return box


def _bounds_around(edges: np.ndarray, occupied: np.ndarray, limits: Bounds) -> Bounds:
    """One cell beyond the occupied ones; or several, if a coarser search cut off some of them."""
    first, last = occupied.min(), occupied.max()
    below = 1 if first > 0 else _SEARCH_CELLS_PER_AXIS // 3
    above = 1 if last < _SEARCH_CELLS_PER_AXIS - 1 else _SEARCH_CELLS_PER_AXIS // 3
    width = edges[1] - edges[0]
    return (
        max(edges[first] - below * width, limits[0]),
        min(edges[last + 1] + above * width, limits[1]),
    )


def _evaluate(
    log_density: LogDensity, box: Sequence[Bounds], cells: int
) -> tuple[list[np.ndarray], np.ndarray]:
    edges = [np.linspace(low, high, cells + 1) for low, high in box]
    centres = [(axis[:-1] + axis[1:]) / 2 for axis in edges]
    with np.errstate(all="ignore"):
        log_values = log_density(*np.meshgrid(*centres, indexing="ij", sparse=True))
    return edges, np.where(np.isfinite(log_values), log_values, -np.inf)


def _inverse_cdf(mass: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """For each row of cell masses, the position in cells below which lies that share of it."""
    cumulative = np.cumsum(mass, axis=1)
    target = uniforms * cumulative[:, -1]
    rows, cell = np.arange(len(mass)), (cumulative < target[:, None]).sum(axis=1)
    return cell + 1 - (cumulative[rows, cell] - target) / mass[rows, cell]
