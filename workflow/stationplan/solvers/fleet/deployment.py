"""The search for where a fleet should stand, by the quick estimate of who is free."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from stationplan.arrays import Array
from stationplan.places.zones import limit_at
from stationplan.response.hypercube import STATIONS, estimate
from stationplan.response.ranking import Ranking
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.fleet.placement import Fleet
from stationplan.solvers.median.expected_coverage import chances
from stationplan.solvers.problem import Problem
from stationplan.travel.times import entry_rows, keep_entries

_FEW_PLACEMENTS = 1500  # so many are all tried
_FINALISTS = 6
_RIVALS = 5  # sites at which a unit is tried
_LEAST_CHANCE = 0.02
_WORTH_A_SITE = 1e-4  # of the share: a new site must gain more, or one of today's is as good


@dataclass(frozen=True)
class Estimate:
    worth: float
    sent: Array  # by district and rank
    chance: Array  # of being in time, if sent


class DeploymentSearch:
    """A placement is an array of sites, in which a site stands once for each of its units."""

    def __init__(self, problem: Problem) -> None:
        assert problem.forecast
        self.problem, self.crews = problem, problem.forecast.crews
        load = np.zeros(len(problem.weight))
        if self.crews:
            load = self.crews.load_by_district(len(load))
        self.districts = np.flatnonzero((problem.weight > 0) | (load > 0))
        self.weight, self.load = problem.weight[self.districts], load[self.districts]
        offers = chances(problem, problem.times.stored)[:, self.districts]
        self.offers = keep_entries(offers, offers.data > _LEAST_CHANCE * offers.data.max(initial=0))
        self.offer_sites = entry_rows(self.offers)
        self._rows: dict[int, Array] = {}

    def _row(self, site: int) -> Array:
        if site not in self._rows:
            if len(self._rows) * len(self.districts) > 30_000_000:
                self._rows.clear()
            self._rows[site] = self.problem.times.from_sites(np.array([site]))[0, self.districts]
        return self._rows[site]

    def estimate(self, placed: Array) -> Estimate:
        assert self.problem.forecast
        posts = np.sort(placed)
        minutes = np.array([self._row(site) for site in posts]).reshape(
            len(posts), len(self.districts)
        )
        ranking = Ranking.of(minutes, posts, STATIONS * int(np.bincount(posts).max(initial=1)))
        away, lost = (self.crews.absence.usual, self.crews.lost) if self.crews else (0, False)
        sent = estimate(ranking, self.load, away, lost)
        limit = limit_at(self.problem.limit, self.districts[:, None])
        chance = self.problem.forecast.chance(ranking.minutes, limit, self.districts[:, None])
        return Estimate(float(self.weight @ (sent * chance).sum(axis=1)), sent, chance)

    def promising(self, fleet: Fleet, placed: Array, count: int) -> Array:
        """Return the sites at which one more unit would add most, if it eased no other's load."""
        found, at = self.estimate(placed), self.offers.indices
        share = found.sent * self.weight[:, None]
        ranks = np.flatnonzero(share.sum(axis=0) > 0.003 * self.weight.sum())
        gain = (self.weight - share[:, ranks].sum(axis=1))[at] * self.offers.data
        for rank in ranks:
            gain += share[:, rank][at] * np.maximum(self.offers.data - found.chance[:, rank][at], 0)
        by_site = np.bincount(self.offer_sites, gain, len(self.problem.ids))
        sites = np.flatnonzero(fleet.room(placed) > 0)
        return sites[np.lexsort((~self.problem.existing[sites], -by_site[sites].round(9)))][:count]

    @property
    def has_time(self) -> bool:
        """Whether the search may go on, and still have its finalists simulated."""
        return self.problem.effort.seconds_left > 2 * self.problem.effort.judging

    def filled(self, fleet: Fleet, placed: Array) -> Array:
        whole = placed
        while len(whole) < fleet.units:
            if not self.has_time:  # the first few were placed for a fleet that is always busy
                return self.hastily_filled(fleet, placed)
            whole = np.append(whole, self.promising(fleet, whole, 1))
        return whole

    def hastily_filled(self, fleet: Fleet, placed: Array) -> Array:
        """Return the whole fleet, as if all further units were equally busy."""
        found, offers = self.estimate(placed), self.offers.copy()
        offers.data *= self.weight[offers.indices]
        gains = Gains.of(offers, self.weight, False, fleet.units)
        level = self.weight * (found.sent * found.chance).sum(axis=1)
        free = max(1 - self.load.sum() / fleet.units, 0.1)
        while len(placed) < fleet.units:
            site = int(np.where(fleet.room(placed) > 0, gains.above(level), -1).argmax())
            districts, amounts = gains.row(site)
            level[districts] += free * np.maximum(amounts - level[districts], 0)
            placed = np.append(placed, site)
        return placed

    def improved(self, fleet: Fleet, placed: Array) -> Array:
        """Return the placement with one unit moved at a time, for as long as that helps."""
        worth, unit, idle = self.estimate(placed).worth, 0, 0
        first, placed = len(fleet.required), placed.copy()
        while idle < len(placed) - first and self.has_time:
            at, idle, unit = first + unit % (len(placed) - first), idle + 1, unit + 1
            others = np.delete(placed, at)
            for site in np.setdiff1d(self.promising(fleet, others, _RIVALS), placed[at]):
                rival = self.estimate(np.append(others, site)).worth
                if rival > worth + 2e-5 * self.weight.sum():
                    placed[at], worth, idle = site, rival, 0
        return placed

    def finalists(self, fleet: Fleet, start: Array | None = None) -> list[Array]:
        """Return a few good placements, for the simulation to choose among."""
        sites, spare = np.flatnonzero(~fleet.problem.forbidden), fleet.units - len(fleet.required)
        today = self.problem.posts(np.flatnonzero(self.problem.existing & ~fleet.problem.forbidden))
        today = fleet.placement(
            *np.unique(np.append(today, np.setdiff1d(fleet.required, today)), return_counts=True)
        )
        # Today's units are always tried where they stand, so that no answer is worse than that.
        fits = 0 < len(today) <= fleet.units and np.bincount(today).max() <= fleet.per_site
        as_today = [self.filled(fleet, today)] if fits and start is None else []
        placements = math.comb(len(sites) + spare - 1, spare)
        if placements * (1 + len(self.districts) / 500) <= _FEW_PLACEMENTS:
            every = (
                np.append(fleet.required, np.array(placement, dtype=int))
                for placement in itertools.combinations_with_replacement(sites, spare)
            )
            allowed = [placed for placed in every if np.bincount(placed).max() <= fleet.per_site]
            total = self.problem.weight.sum()
            allowed.sort(
                key=lambda placed: self._price(placed) - self.estimate(placed).worth / total
            )
            return [*as_today, *allowed[:_FINALISTS]]
        afresh = self.filled(fleet, fleet.required if start is None else start)
        return [*as_today, *(self.improved(fleet, placed) for placed in (*as_today, afresh))]

    def _price(self, placed: Array) -> float:
        return _WORTH_A_SITE * int((~self.problem.existing[np.unique(placed)]).sum())

    def best(self, fleet: Fleet, start: Array | None = None) -> "Deployment":
        """Return the finalist that the simulation finds best."""
        problem = self.problem
        distinct = {tuple(np.sort(placed)): placed for placed in self.finalists(fleet, start)}
        judged = [
            Deployment(placed, problem.share(problem.arrivals(placed)))
            for placed in distinct.values()
        ]
        return max(judged, key=lambda finalist: finalist.share - self._price(finalist.placed))


@dataclass(frozen=True)
class Deployment:
    placed: Array
    share: float  # expected in time
