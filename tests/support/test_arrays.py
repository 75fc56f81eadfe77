import numpy as np
import pytest

from surge.support.arrays import quantile


@pytest.mark.parametrize("size", [1, 2, 7, 1000])
@pytest.mark.parametrize("share", [0, 0.25, 0.5, 0.999, 1])
def test_quantile_is_numpys_and_leaves_the_values_in_place(size, share):
    values = np.random.default_rng(size).normal(size=size).round(1)
    before = values.copy()
    assert quantile(values, share) == pytest.approx(np.quantile(values, share), abs=1e-12)
    np.testing.assert_array_equal(values, before)
