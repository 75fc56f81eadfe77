"""Whether the surge that screening leaves is weather, or still a misplaced tide."""

import numpy as np

from surge.screen.grid import DAY, Grid, by_block
from surge.tide import Tide

# A day's surge follows the tide if a shifted or scaled tide explains this share of its changes...
LEAST_EXPLAINED = 0.6
# ...and is this share of the tide's usual size, as it is on a clock that is half an hour out.
LEAST_ERROR_SHARE = 0.25


def share_following_the_tide(tide: Tide, used: np.ndarray) -> float:
    """The share of the whole days of `used` readings on which the surge follows the tide."""
    grid = Grid.of(tide, used)
    changes = np.diff(grid.tide)
    series = np.diff(grid.surge), changes, np.gradient(changes)
    surge, *regressors = (by_block(values, DAY) for values in series)
    is_whole = ~np.isnan(surge).any(axis=1)
    if not is_whole.any():
        return 0.0
    surge, basis = surge[is_whole], np.linalg.qr(np.stack(regressors, axis=2)[is_whole]).Q
    explained = (np.einsum("dh,dhk->dk", surge, basis) ** 2).sum(axis=1) / DAY
    follows = explained >= LEAST_EXPLAINED * (surge**2).mean(axis=1)
    return float((follows & (explained >= LEAST_ERROR_SHARE**2 * changes.var())).mean())
