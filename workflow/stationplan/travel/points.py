"""The trips to single points of demand, such as each past fire, and not to a district's centre."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.stage_keys import PlaceKeys
from stationplan.places.places import Places
from stationplan.places.zones import Limit, limit_at
from stationplan.roads.network import Network
from stationplan.travel.graph import Clock
from stationplan.travel.off_road import Joints
from stationplan.travel.router import Router
from stationplan.travel.times import SLACK, Times

_POINTS = "points"  # which the router takes for a kind of centre
_MOST_PLANS_KEPT = 200


def router_to_points(city: PlaceKeys, places: Places, network: Network) -> Router:
    """Return a router between the sites and `places.points`, by the same rules as for centres."""
    sites = places.sites
    lon = np.append(sites["lon"], places.points["lon"])
    lat = np.append(sites["lat"], places.points["lat"])
    is_site = np.arange(len(lon)) < len(sites)
    to_site = city.direction == "to_site"
    sets_out = ~is_site if to_site else is_site
    joints = Joints.of(network, (lon, lat), sets_out, city.roads.max_snap_m, places.backdrop)
    arcs, nodes = joints.arcs(network)
    return Router(
        arcs.graph(backwards=to_site),
        Clock(**network.timing),
        nodes[is_site],
        joints.xy[is_site],
        joints.snaps.link[is_site],
        joints.snaps.offset_m[is_site],
        {_POINTS: nodes[~is_site]},
        to_site,
    )


@dataclass
class PointTrips:
    """Times any plan at the points. The arrays are (points,)."""

    router: Router
    weight: Array
    district: Array  # whose standard holds at the point
    _minutes: dict[bytes, Array] = field(default_factory=dict)  # of plans that were timed before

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
        plan = np.sort(sites).tobytes() + (b"" if turnout is None else turnout.tobytes())
        if plan not in self._minutes:
            if len(self._minutes) == _MOST_PLANS_KEPT:
                self._minutes.clear()
            self._minutes[plan], _ = self._times(turnout).nearest(sites)
        in_time = self._minutes[plan] <= limit_at(limit, self.district) + SLACK
        return float(self.weight[in_time].sum() / self.weight.sum())

    def _times(self, turnout: Array | None) -> Times:
        """Return times of which none is stored, so that every trip is routed when it is asked."""
        nothing = sparse.csr_array((len(self.router.site_nodes), len(self.weight)))
        times = Times(nothing, horizon=0, router=self.router, centre=_POINTS)
        return times if turnout is None else times.after_turnout(turnout)
