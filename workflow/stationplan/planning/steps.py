"""Defines the steps that a service can buy: a station, a further unit, a move, or a peak unit.

A *peak unit* works only in the busiest hours. A *force* is all the units that one call needs, such
as an engine and a ladder truck.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.config.shifts import ALL_DAY, Shift, shift_text
from stationplan.estimation.intervals import Gain
from stationplan.planning.peak_hours import PeakHours
from stationplan.planning.question import Question
from stationplan.simulation.units import Units

KINDS = ("station", "unit", "move", "peak_unit")
_LEAST_PRICE = 1e-6  # a step that costs nothing is ranked as if it had this price
OPTION_COLUMNS = (
    "kind", "rank", "site_id", "from_site_id", "hours", "gain", "gain_low", "gain_high",
    "calls_per_year", "cost", "type", "as_good_as_best",
)  # fmt: skip


class Step(NamedTuple):
    """One thing that a service can buy. `kind` is one of KINDS, and `site` is where it is taken."""

    kind: str
    site: int
    source: int = -1  # for a move, the site that the station leaves
    shift: Shift = ALL_DAY
    type: str = ""  # the type of the added unit; '' is the fleet's main type

    def taken(self, units: Units) -> Units:
        """Return the fleet `units` after this step."""
        if self.kind == "move":
            return units.moved(self.source, self.site)
        return units.plus(self.site, self.shift, self.type)

    @property
    def opens_a_site(self) -> bool:
        return self.kind in ("station", "move")


class Steps:
    """Lists the steps that a question allows, and their prices."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.problem = question.problem
        self.evaluator = question.evaluator
        requests = self.evaluator.forecast.requests
        self.peak_hours = None
        if requests and requests.has_hours:
            self.peak_hours = PeakHours(requests, question.peak_hours)

    def lacking(self, kind: str) -> str:
        """Return, in words, what the city lacks for steps of this `kind` to be judged; or ''."""
        problem = self.problem
        force = self.evaluator.target_force
        if kind == "move" and force:
            return "a study of the first arrival"
        if kind in ("station", "move") and not self.unbuilt(self.evaluator.today).any():
            return "candidate sites"
        if kind == "move" and not problem.existing.any():
            return "a station to move"
        if kind == "move" and self.question.unit_type is not None:
            return "a study of all types, since a station moves with all its units"
        # If no unit is ever busy, a further unit helps only a force, or a station that lacks its
        # type.
        may_help = self.evaluator.forecast.requests or (problem.built & ~problem.existing).any()
        if (kind == "peak_unit" or (kind == "unit" and not force)) and not may_help:
            return "a log, or `dispatch`, to tell how busy the crews are"
        if kind == "peak_unit" and not self.peak_hours:
            return "a log with times of day, to tell the busiest hours"
        return ""

    def adding(self, kind: str, site: int, unit_type: str = "") -> Step:
        """Return the step that adds a unit at `site`.

        A peak unit gets that site's busiest hours.
        """
        shift = ALL_DAY
        if kind == "peak_unit" and self.peak_hours:
            first_due = self.evaluator.todays_arrivals.order.site[:, 0]
            shift = self.peak_hours.at(site, unit_type, first_due)
        return Step(kind, site, shift=shift, type=unit_type)

    def price(self, step: Step) -> float | None:
        """Return what a step costs, or None if its kind is not offered."""
        prices = self.question.prices_by_site.get(step.kind)
        return None if prices is None else float(prices[step.site])

    def gain_per_cost(self, kind: str, gains: Array | float, sites: Any = slice(None)) -> Any:
        """Return `gains` divided by the step's price at `sites`.

        If the step has no price, `gains` is returned unchanged.
        """
        prices = self.question.prices_by_site.get(kind)
        return gains if prices is None else gains / np.maximum(prices[sites], _LEAST_PRICE)

    def has_one_price(self, kind: str) -> bool:
        """Return whether a step of this `kind` costs the same wherever it can be taken."""
        prices = self.question.prices_by_site.get(kind)
        return prices is None or len(set(prices[self.sites_for(kind, self.evaluator.today)])) < 2

    def sites_for(self, kind: str, units: Units) -> Array:
        """Return the sites at which a step of this `kind` can be taken from the fleet `units`."""
        if kind in ("station", "move"):
            return np.flatnonzero(self.unbuilt(units))
        problem = self.problem
        lack_the_type = problem.built & ~problem.existing & ~problem.forbidden
        return np.union1d(units.site, np.flatnonzero(lack_the_type))

    def unbuilt(self, units: Units) -> Array:
        """Return whether a new station may be opened at each site. The shape is (sites,)."""
        unbuilt = ~self.problem.built & ~self.problem.forbidden
        unbuilt[units.site] = False
        return unbuilt

    def movable(self, units: Units) -> Array:
        """Return whether each site is a station that may move, and is still unchanged.

        The shape is (sites,).
        """
        sites = len(self.problem.ids)
        today = self.evaluator.today.by_site(sites)
        return (units.by_site(sites) == today) & (today > 0) & ~self.problem.required

    def destinations(self, source: int, units: Units) -> Array:
        """Return whether the station `source` may move to each site. The shape is (sites,).

        The only station of an island must stay on that island.
        """
        region, has_route = self.problem.times.regions  # (districts,), and (regions, sites)
        has_demand = np.bincount(region, self.problem.weight, len(has_route)) > 0
        others = units.site[units.site != source]
        # Find the regions with demand to which only this station has a route. The new site must
        # have a route to all of them.
        would_lose_route = has_demand & has_route[:, source] & ~has_route[:, others].any(axis=1)
        return self.unbuilt(units) & has_route[would_lose_route].all(axis=0)

    def every(self, units: Units, kinds: list[str], types: list[str]) -> Iterator[Step]:
        """Yield every step of these `kinds` from a fleet, with a unit of each of these `types`."""
        for kind in kinds:
            if kind == "move":
                for source in np.flatnonzero(self.movable(units)).tolist():
                    for site in np.flatnonzero(self.destinations(source, units)).tolist():
                        yield Step(kind, site, source)
            else:
                for site, unit_type in product(self.sites_for(kind, units).tolist(), types):
                    yield self.adding(kind, site, unit_type)

    def row(self, step: Step, gain: Gain) -> dict[str, Any]:
        """Return the step's columns of options.csv and steps.csv."""
        ids = self.problem.ids
        calls = self._calls_per_year()
        adds_a_unit = step.kind in ("station", "unit", "peak_unit")
        return {
            "kind": step.kind,
            "site_id": ids[step.site] if step.site >= 0 else None,
            "from_site_id": ids[step.source] if step.source >= 0 else None,
            "hours": shift_text(step.shift) if step.shift != ALL_DAY else None,
            "gain": gain.gain,
            "gain_low": gain.low,
            "gain_high": gain.high,
            "calls_per_year": round(gain.gain * calls, 1) if calls else None,
            "cost": self.price(step),
            "type": (step.type or self.evaluator.today.main_type) if adds_a_unit else "",
        }

    def _calls_per_year(self) -> float | None:
        """Return the yearly number of calls of which a gain is a share, if it is known."""
        forecast = self.evaluator.forecast
        force = self.evaluator.target_force
        if not force:
            return forecast.calls_per_year
        if not (forecast.calls_per_year and forecast.sampled_demand):
            return None
        weight_of_force = self.evaluator.weight_of(force).sum()
        return forecast.calls_per_year * weight_of_force / self.problem.weight.sum()
