"""The steps that can be bought: a station, a further unit, a move, or a unit for the busy hours."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation.intervals import Gain
from stationplan.planning.question import Question
from stationplan.simulation.requests import RequestStream
from stationplan.simulation.units import ALL_DAY, Shift, Units, on_duty, shift_text

KINDS = ("station", "unit", "move", "peak_unit")
OPTION_COLUMNS = (
    "kind", "rank", "site_id", "from_site_id", "hours", "gain", "gain_low", "gain_high",
    "calls_per_year", "cost", "type", "as_good_as_best",
)  # fmt: skip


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
    """Which steps a question allows."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.problem = question.problem
        self.evaluator = question.evaluator
        requests = self.evaluator.forecast.requests
        self.peak_shift = None
        if requests and requests.has_hours:
            self.peak_shift = _busiest_shift(requests, question.peak_hours)

    def lacking(self, kind: str) -> str:
        """Return what the city lacks for a kind of step to be judged, or ''."""
        problem = self.problem
        aim = self.evaluator.aim
        if kind == "move" and aim:
            return "a study of the first arrival"
        if kind in ("station", "move") and not self.unbuilt(self.evaluator.today).any():
            return "candidate sites"
        if kind == "move" and not problem.existing.any():
            return "a station to move"
        if kind == "move" and self.question.unit_type is not None:
            return "a study of all types, since a station moves with all its units"
        # With no unit ever busy, one more helps only a force, or a station that lacks its type.
        may_help = self.evaluator.forecast.requests or (problem.built & ~problem.existing).any()
        if (kind == "peak_unit" or (kind == "unit" and not aim)) and not may_help:
            return "a log, or `dispatch`, to tell how busy the crews are"
        if kind == "peak_unit" and not self.peak_shift:
            return "a log with times of day, to tell the busiest hours"
        return ""

    def shift_of(self, kind: str) -> Shift:
        return self.peak_shift if kind == "peak_unit" and self.peak_shift else ALL_DAY

    def sites_for(self, kind: str, units: Units) -> Array:
        """Return the sites at which such a step can be taken from this fleet."""
        if kind in ("station", "move"):
            return np.flatnonzero(self.unbuilt(units))
        problem = self.problem
        lack_the_type = problem.built & ~problem.existing & ~problem.forbidden
        return np.union1d(units.site, np.flatnonzero(lack_the_type))

    def unbuilt(self, units: Units) -> Array:
        """Return (sites,) where a station may be opened."""
        unbuilt = ~self.problem.built & ~self.problem.forbidden
        unbuilt[units.site] = False
        return unbuilt

    def movable(self, units: Units) -> Array:
        """Return (sites,) today's stations that are still just as they were, and may go."""
        sites = len(self.problem.ids)
        today = self.evaluator.today.by_site(sites)
        return (units.by_site(sites) == today) & (today > 0) & ~self.problem.required

    def every(self, units: Units, kinds: list[str]) -> Iterator[Step]:
        """Yield all the steps of these kinds from this fleet."""
        for kind in kinds:
            sources = [-1]
            if kind == "move":
                sources = np.flatnonzero(self.movable(units)).tolist()
            for source in sources:
                for site in self.sites_for(kind, units).tolist():
                    yield Step(kind, site, source, self.shift_of(kind))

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
            "cost": self.question.prices.get(step.kind),
            "type": (step.type or self.evaluator.today.main_type) if adds_a_unit else "",
        }

    def _calls_per_year(self) -> float | None:
        """Return the calls of which a gain is a share, where that is known."""
        forecast = self.evaluator.forecast
        aim = self.evaluator.aim
        if not aim:
            return forecast.calls_per_year
        if not (forecast.calls_per_year and forecast.sampled_demand):
            return None
        of_the_aim = self.evaluator.weight_of(aim).sum()
        return forecast.calls_per_year * of_the_aim / self.problem.weight.sum()


def _busiest_shift(requests: RequestStream, hours: int) -> Shift:
    """Return the shift in which the most urgent calls meet the most work."""
    hour = requests.hour.astype(int)
    calls = np.bincount(hour, requests.opens_urgent, 24)
    work = np.bincount(hour, requests.busy_minutes, 24)
    # A job that begins late in one hour keeps its unit into the next.
    pressure = calls * (2 * work + np.roll(work, 1))
    shifts = np.column_stack([np.arange(24), np.full(24, hours)])
    return int((pressure @ on_duty(shifts, np.arange(24))).argmax()), hours
