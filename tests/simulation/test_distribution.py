"""The curve from which a trip's chance is read, against numpy's own interpolation."""

import numpy as np
import pytest

from stationplan.simulation.distribution import GRID, read_off


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_many_trips_are_read_off_as_numpy_would(seed, dtype):
    random = np.random.default_rng(seed)
    curve = np.sort(random.random(len(GRID)))[::-1]
    odd = [0, 1e-9, 1001, np.inf, np.nan, 0.5]
    minutes = np.concatenate([odd, GRID, random.lognormal(1, 3, 60_000)])
    minutes = minutes.astype(dtype).reshape(2, -1).T
    expected = np.interp(minutes, GRID, curve, right=0)
    np.testing.assert_allclose(read_off(curve, minutes), expected, rtol=0, atol=1e-12)
