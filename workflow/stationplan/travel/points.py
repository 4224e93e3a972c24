"""Times the trips to single points of demand, such as past fires, and not to district centres."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.places.zones import Limit, limit_at
from stationplan.travel.router import Router
from stationplan.travel.times import SLACK

POINTS = "points"  # the router's name for the points, used in place of a kind of centre


@dataclass(frozen=True)
class PointTrips:
    """Measures any plan's coverage of the single points. The arrays are (points,)."""

    router: Router
    weight: Array
    district: Array  # the district whose standard applies at the point

    @classmethod
    def load(cls, path: Path, places: Places) -> "PointTrips | None":
        """Load the points' router. Return None if the city has no points of demand on roads."""
        if places.points.empty:
            return None
        points = places.points
        return cls(Router.load(path), points["weight"].to_numpy(), points["district"].to_numpy())

    def share_covered(self, sites: Array, limit: Limit, turnout: Array | None) -> float:
        """Return the share of the points' weight that these sites reach in time.

        Args:
            sites: The positions of the open sites.
            limit: The standard in minutes: one number, or (districts,).
            turnout: (all sites,) each site's turnout in minutes, if the study counts turnout.
        """
        clock = self.router.clock
        nodes = self.router.centre_nodes[POINTS]
        limits = limit_at(limit, self.district) + SLACK
        site_turnouts = np.zeros(len(sites)) if turnout is None else turnout[sites]
        in_time = np.zeros(len(self.weight), dtype=bool)
        for turnout_minutes in np.unique(
            site_turnouts
        ):  # one search serves all the sites that have this turnout
            most_cost = clock.cost_beyond(np.max(limits) - turnout_minutes)
            cost, _ = self.router.spread(sites[site_turnouts == turnout_minutes], most_cost)
            in_time |= turnout_minutes + clock.minutes(cost[nodes]) <= limits
        return float(self.weight[in_time].sum() / self.weight.sum())
