"""The trips to single points of demand, such as each past fire, and not to a district's centre."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.places.zones import Limit, limit_at
from stationplan.travel.router import Router
from stationplan.travel.times import SLACK

POINTS = "points"  # the router's name for them, in place of a kind of centre


@dataclass(frozen=True)
class PointTrips:
    """Times any plan at the points. The arrays are (points,)."""

    router: Router
    weight: Array
    district: Array  # whose standard holds at the point

    @classmethod
    def load(cls, path: Path, places: Places) -> "PointTrips | None":
        """Return None if the city's demand did not come as points, or if it has no roads."""
        if places.points.empty:
            return None
        points = places.points
        return cls(Router.load(path), points["weight"].to_numpy(), points["district"].to_numpy())

    def share_covered(self, sites: Array, limit: Limit, turnout: Array | None) -> float:
        """Return the share of the points' weight that these sites reach in time.

        Args:
            sites: the positions of the open sites.
            limit: the standard in minutes: one number, or (districts,).
            turnout: (all sites,) the minutes before each one's travel, if the study counts them.
        """
        clock = self.router.clock
        nodes = self.router.centre_nodes[POINTS]
        limits = limit_at(limit, self.district) + SLACK
        waits = np.zeros(len(sites)) if turnout is None else turnout[sites]
        in_time = np.zeros(len(self.weight), dtype=bool)
        for wait in np.unique(waits):  # one search serves all the sites that have this turnout
            most_cost = clock.cost_beyond(np.max(limits) - wait)
            cost, _ = self.router.spread(sites[waits == wait], most_cost)
            in_time |= wait + clock.minutes(cost[nodes]) <= limits
        return float(self.weight[in_time].sum() / self.weight.sum())
