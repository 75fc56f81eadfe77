import math

import numpy as np
import pytest

from surge.core.record import Station


def at(latitude, longitude):
    return Station(latitude=latitude, longitude=longitude)


def test_distances_agree_with_the_angle_between_unit_vectors():
    def vector(north, east):
        north, east = np.radians([north, east])
        return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    for one, other in np.random.default_rng(0).uniform([-90, -180], [90, 360], (50, 2, 2)):
        angle = np.arccos(vector(*one) @ vector(*other))
        assert at(*one).distance_km(at(*other)) == pytest.approx(6371 * angle)


def test_a_degree_across_the_date_line_is_sixty_nautical_miles():
    assert at(0, 179.5).distance_km(at(0, -179.5)) == pytest.approx(60 * 1.852, rel=1e-3)


@pytest.mark.parametrize("unplaced", [at(45, None), at(None, -66), at(45, math.nan), Station()])
def test_no_distance_without_both_positions(unplaced):
    assert at(45, -66).distance_km(unplaced) is None
    assert unplaced.distance_km(at(45, -66)) is None
