"""The steps that can be taken from a fleet, and which of them are worth a closer look."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.planning.evaluator import Gain, gain
from stationplan.planning.quick_estimate import Estimate, QuickEstimate
from stationplan.simulation.requests import RequestStream
from stationplan.simulation.units import ALL_DAY, Shift, Units, on_duty, shift_text
from stationplan.solvers.problem import Plan, Problem
from stationplan.travel.times import entry_excess, entry_rows

KINDS = ("station", "unit", "move", "peak_unit")
GROWTH = 1.2  # of the calls, with which advice is tried again
_NEAR_COPY = 0.7  # of a site's gain, if sites that are listed already would bring as much of it


class Step(NamedTuple):
    kind: str
    site: int
    source: int = -1  # the station that moves
    shift: Shift = ALL_DAY
    type: str = ""  # of the unit that it adds; by default the fleet's main one

    def taken(self, units: Units) -> Units:
        if self.kind == "move":
            return units.moved(self.source, self.site)
        return units.plus(self.site, self.shift, self.type)

    @property
    def opens_a_site(self) -> bool:
        return self.kind in ("station", "move")


class Steps:
    def __init__(self, problem: Problem) -> None:
        assert problem.forecast
        self.problem = problem
        crews = problem.forecast.crews
        self.peak = _busiest(crews, problem.peak_hours) if crews and crews.has_hours else None
        self.quick = QuickEstimate(problem, self.peak)
        self._last: tuple[Any, Estimate, Array] | None = None

    def estimate(self, units: Units) -> float:
        """Return the share by which fleets are screened."""
        return self.quick.share(units)

    def gain(self, after: Units, before: Units, step: Step) -> Gain:
        problem = self.problem
        return gain(problem, problem.arrivals(after), problem.arrivals(before), step.opens_a_site)

    @property
    def calls_per_year(self) -> float | None:
        return self.quick.forecast.calls_per_year

    def lacking(self, kind: str) -> str:
        """Return what the city lacks for a kind of step to be judged, or ''."""
        problem = self.problem
        crews = self.quick.crews
        if kind in ("station", "move") and not self._free(problem.todays_units).any():
            return "candidate sites"
        if kind == "move" and not problem.existing.any():
            return "a station to move"
        if kind == "move" and problem.elsewhere is not None:
            return "a study of all types, since a station moves with all its units"
        if (
            kind in ("unit", "peak_unit")
            and not crews
            and not problem.built[~problem.existing].any()
        ):
            return "a log, or `dispatch`, to tell how busy the crews are"
        if kind == "peak_unit" and not self.peak:
            return "a log with times of day, to tell the busiest hours"
        return ""

    def promising(self, units: Units, counts: dict[str, int]) -> Iterator[Step]:
        """Yield up to so many steps of each kind, the most promising first."""
        for kind in (kind for kind in counts if not self.lacking(kind)):
            if kind == "move":
                yield from self._moves(units, self._promise(units)[0], counts[kind])
            else:
                sites = self.promising_sites(units, kind, counts[kind], self._among(units, kind))
                yield from (Step(kind, site, shift=self.shift_of(kind)) for site in sites)

    def promising_sites(self, units: Units, kind: str, count: int, among: Array) -> list[int]:
        gains = self._promise(units)[1]
        if kind == "station":
            return list(
                self._distinct(gains, np.isin(np.arange(len(self.problem.ids)), among), count)
            )
        return among[np.argsort(-self.quick.by_site(gains)[among], kind="stable")[:count]].tolist()

    def _promise(self, units: Units) -> tuple[Estimate, Array]:
        """Return the fleet's estimate, and what one more unit would add by each entry of the
        offers.
        """
        if self._last is None or self._last[0] != units.key:
            found = self.quick.of(units.site)
            self._last = units.key, found, self.quick.gains(found)
        return self._last[1:]

    def every(self, units: Units, kinds: list[str]) -> Iterator[Step]:
        """Yield all the steps of these kinds."""
        for kind in (kind for kind in kinds if not self.lacking(kind)):
            for source in np.flatnonzero(self._movable(units)).tolist() if kind == "move" else [-1]:
                for site in self._among(units, kind).tolist():
                    yield Step(kind, site, source, self.shift_of(kind))

    def shift_of(self, kind: str) -> Shift:
        return self.peak if kind == "peak_unit" and self.peak else ALL_DAY

    def _among(self, units: Units, kind: str) -> Array:
        """Return the sites at which such a step can be taken."""
        if kind in ("station", "move"):
            return np.flatnonzero(self._free(units))
        problem = self.problem
        return np.union1d(
            units.site, np.flatnonzero(problem.built & ~problem.existing & ~problem.forbidden)
        )

    def close_rivals(self, units: Units, count: int) -> list[Step]:
        """Return the new stations that promise most, however alike they are."""
        by_site = self.quick.by_site(self._promise(units)[1]) * self._free(units)
        best = np.argsort(-by_site, kind="stable")[:count]
        return [Step("station", int(site)) for site in best if by_site[site] > 0]

    def beside(self, first: Step, units: Units, count: int) -> list[Step]:
        """Return this new station, and others that are no near copy of it or of each other."""
        gains = self._promise(units)[1]
        return [
            Step("station", site)
            for site in self._distinct(gains, self._free(units), count, first.site)
        ]

    def _free(self, units: Units) -> Array:
        free = ~self.problem.built & ~self.problem.forbidden
        free[units.site] = False
        return free

    def _movable(self, units: Units) -> Array:
        """Return (sites,) today's stations that are still just as they were."""
        size = len(self.problem.ids)
        problem = self.problem
        now, today = (
            np.bincount(each.site, minlength=size) for each in (units, problem.todays_units)
        )
        return (now == today) & (today > 0) & ~problem.insisted

    def _distinct(self, gains: Array, free: Array, count: int, first: int = -1) -> Iterator[int]:
        """Yield sites, each of which adds the most to those before it."""
        offers = self.quick.offers
        taken = np.zeros(self.quick.offers.shape[1])
        alone = left = self.quick.by_site(gains) * free
        for number in range(count):
            if number:
                left = self.quick.by_site(entry_excess(offers, gains, taken))
                left *= free & (left > (1 - _NEAR_COPY) * alone)
            site = first if first >= 0 and not number else int(left.round(9).argmax())
            if left[site] <= 0:
                return
            yield site
            entries = slice(*offers.indptr[site : site + 2])
            np.maximum.at(taken, offers.indices[entries], gains[entries])

    def _moves(self, units: Units, found: Estimate, count: int) -> list[Step]:
        """Return the best new site for each of a few stations, as if no crew were busy."""
        quick = self.quick
        free = self._free(units)
        owner = found.site[:, 0]
        first = found.chance[:, 0]
        second = np.where(found.site == owner[:, None], 0, found.chance).max(axis=1)
        has_another = ((found.site != owner[:, None]) & (found.site >= 0)).any(axis=1)
        at = quick.offers.indices
        offered = quick.offers.data
        beside, if_gone = (
            quick.weight[at] * entry_excess(quick.offers, offered, level)
            for level in (first, second)
        )
        size = len(free) + 1
        loss = np.bincount(owner + 1, quick.weight * (first - second), size)[1:]
        # (stations, sites) what a site makes good of that station's own ground
        made_good = sparse.csr_array(
            (if_gone - beside, (owner[at] + 1, entry_rows(quick.offers))), (size, len(free))
        )
        by_site = np.where(free, quick.by_site(beside), -np.inf)
        moves = []
        for source in np.flatnonzero(self._movable(units) & free.any()):
            worth = by_site + made_good[[source + 1]].toarray()[0] - loss[source]
            # An island's only station stays on it, however little of it is in time.
            if (stranded := (owner == source) & ~has_another & (quick.weight > 0)).any():
                worth[quick.by_site(stranded[at]) == 0] = -np.inf
            if np.isfinite(worth.max()):
                moves.append((-worth.max(), Step("move", int(worth.argmax()), int(source))))
        return [step for _, step in sorted(moves)[:count]]

    def row(self, step: Step, gained: Gain) -> dict[str, Any]:
        """Return the step's columns of options.csv and steps.csv."""
        ids = self.problem.ids
        calls = self.calls_per_year
        adds_a_unit = step.kind in KINDS and step.kind != "move"
        return {
            "kind": step.kind,
            "site_id": ids[step.site] if step.site >= 0 else None,
            "from_site_id": ids[step.source] if step.source >= 0 else None,
            "hours": shift_text(step.shift) if step.shift != ALL_DAY else None,
            "gain": gained.gain,
            "gain_low": gained.low,
            "gain_high": gained.high,
            "calls_per_year": round(gained.gain * calls, 1) if calls else None,
            "cost": self.problem.prices.get(step.kind),
            "type": (step.type or self.problem.todays_units.main_type) if adds_a_unit else "",
        }


def plan_of(units: Units) -> Plan:
    sites, counts = np.unique(units.site, return_counts=True)
    by_site = {"units": dict(zip(sites.tolist(), counts.tolist(), strict=True))}
    return Plan(
        sites, "heuristic", summary={"units": len(units.site)}, by_site=by_site, units=units
    )


def _busiest(crews: RequestStream, hours: int) -> Shift:
    """Return the shift in which the most urgent calls meet the most work."""
    hour = crews.hour.astype(int)
    calls = np.bincount(hour, crews.watched, 24)
    work = np.bincount(hour, crews.busy, 24)
    shifts = np.column_stack([np.arange(24), np.full(24, hours)])
    # A job that begins late in one hour keeps its unit into the next.
    return int(
        ((calls * (2 * work + np.roll(work, 1))) @ on_duty(shifts, np.arange(24))).argmax()
    ), hours
