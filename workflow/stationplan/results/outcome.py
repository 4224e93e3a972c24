"""All that is known of a city once its runs are solved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.calls.evidence import Evidence
from stationplan.config.city import City
from stationplan.config.speeds import WALK_KMH
from stationplan.config.stage_keys import PlaceKeys
from stationplan.estimation.doubts import doubt_of_the_headline, doubts_first
from stationplan.estimation.from_figures import Figure, warn_of_figures
from stationplan.estimation.from_keys import rough_forecast
from stationplan.places.doubts import doubt_the_unit
from stationplan.places.places import Places
from stationplan.results.breakdown import group_rows, zone_rows
from stationplan.results.case import ADVICE, Case, Row, RunResult
from stationplan.results.changes import changes
from stationplan.results.exports import Exports
from stationplan.results.ladder import ladder
from stationplan.roads.facts import Calibration
from stationplan.roads.network import Network
from stationplan.simulation.forecast import Forecast
from stationplan.travel.routes import RoadGraph
from stationplan.travel.times import SLACK
from stationplan.words import Terms, counted, listed, margin, percent, standard

_NEXT_TO_NOTHING = 0.05
_BUSY_ENOUGH = 0.02
_NOTICED_WALK = 0.01
_WEIGHTY_WALK = 0.05
_BY_THE_ROAD_M = 100


@dataclass
class Outcome:
    city: City
    places: Places
    network: Network | None
    runs: list[RunResult]  # `current` first
    forecast: Forecast | None = None
    evidence: Evidence | None = None  # of a log

    @property
    def title(self) -> str:
        return self.city.title or self.city.name

    @property
    def calibration(self) -> Calibration | None:
        return self.network.calibration if self.network else None

    @property
    def demand_counts(self) -> str:
        """A sentence that says what demand is."""
        if self.unit == "units of demand":
            return "Demand is the weight that your file gives."
        return f"Demand is counted in {self.unit}."

    @property
    def unit(self) -> str:
        return self.city.demand_label or self.places.facts.demand_unit

    @property
    def terms(self) -> Terms:
        return self.city.terms

    @property
    def exports(self) -> Exports:
        return Exports.of(self.city, self.places, self.network)

    @cached_property
    def road_graph(self) -> RoadGraph:
        """The roads on which routes are traced; only for a study that has roads."""
        assert self.network
        return RoadGraph.of(PlaceKeys.of(self.city), self.places, self.network)

    @property
    def today(self) -> Case:
        return self.main(self.runs[0])

    @property
    def options(self) -> list[Row]:
        return self.runs[0].tables["options"]

    @property
    def known(self) -> list[Figure]:
        """The published figures beside the forecast; in a scenario they are of another city."""
        figures = [] if self.city.logged_with else self.runs[0].facts.get("known", [])
        return [Figure(*figure) for figure in figures]

    @property
    def crews_matter(self) -> bool:
        """Whether busy crews make so many calls late that a choice of sites should heed them."""
        return (self.today.summary.get("share_late_busy") or 0) >= _BUSY_ENOUGH

    @property
    def has_advice(self) -> bool:
        """Without a forecast, advice borrows from fire engines' logs. No patient's trip is one."""
        return bool(self.forecast) or not self.terms.to_site

    @cached_property
    def doubts(self) -> dict[str, str]:
        """The doubts of a log that the user has not answered, and that hold back the advice."""
        return {
            name: text
            for name, text in self._all_doubts.items()
            if name not in self.city.accept_doubts
        }

    @cached_property
    def _all_doubts(self) -> dict[str, str]:
        evidence = self.evidence
        if not evidence:
            return {}
        doubts = dict(evidence.doubts)
        is_as_logged = not (self.city.logged_with or evidence.stations_changed or evidence.rounded)
        is_a_what_if = self.city.dispatch and self.city.dispatch.is_a_what_if
        if is_as_logged and not is_a_what_if and self.today.open:
            row = self.today.summary
            half_width = (row["share_expected_high"] - row["share_expected_low"]) / 2
            if text := doubt_of_the_headline(evidence, self.today.chance, half_width):
                doubts["observed"] = text
        return doubts

    @cached_property
    def recommended(self) -> RunResult | None:
        """The run that leads as advice. With no forecast, only one that spends a budget does."""
        if self.doubts:
            return None
        asked = [] if self.city.has_default_runs else self.runs[1:]
        asked = [run for run in asked if not (self._is_only_today(run) or self._strands(run))]
        leading = [run for run in asked if run.model == "improve"]
        if self.forecast:
            usual = ("lscp", "mclp", "incremental", "expected")
            leading += [run for run in asked if run.model == "expected" and not self.crews_matter]
            leading += [run for run in reversed(asked) if run.model not in usual]
            leading.append(self.runs[0].advice or self.runs[0])
        return next(iter(leading), None)

    def _strands(self, run: RunResult) -> bool:
        """Return whether a run's plan leaves demand with no route that has one today."""
        had_a_route = self.today_for(run).nearest >= 0
        return self.share_of(had_a_route & (self.main(run).nearest < 0)) > 0

    def _is_only_today(self, run: RunResult) -> bool:
        """Return whether a run evaluates today's units as they are, as those of one type."""
        units, today = (
            [(site["site_id"], site["role"], site["units"]) for site in case.sites]
            for case in (self.main(run), self.today_for(run))
        )
        return run.model == "evaluate" and units == today

    @cached_property
    def featured(self) -> RunResult:
        """The run that the map opens with. A full cover has so many sites that it comes last."""
        listed_runs = sorted(self.runs[1:], key=lambda run: run.model == "lscp")
        return self.recommended or next(iter(listed_runs), self.runs[0])

    @property
    def shown(self) -> list[RunResult]:
        """Today, the runs, and last the best step."""
        advice = self.runs[0].advice
        return [*self.runs, advice] if advice and self.has_advice and not self.doubts else self.runs

    @cached_property
    def forecast_or_rough(self) -> Forecast:
        """The forecast, or else the rough one."""
        return self.forecast or rough_forecast(self.network)

    def main(self, run: RunResult) -> Case:
        return run.main_case(self.city.minutes)

    def today_for(self, run: RunResult) -> Case:
        """Return what a run's main case is set against: today's units, or those of its type."""
        return self.main(run.today or self.runs[0])

    def covered_today(self, run: RunResult, case: Case) -> float:
        """Return the share that today's stations cover at a case's centre and standard."""
        centre = case.summary["centre"]
        today = next(c for c in (run.today or self.runs[0]).cases if c.summary["centre"] == centre)
        return self.share_of(today.travel_minutes <= case.limit + SLACK)

    def share_of(self, districts: Array) -> float:
        """Return the share of all demand that lies in these (districts,) flags."""
        weight = self.places.districts["weight"].to_numpy()
        return float(weight[districts].sum() / weight.sum())

    def changes(self, run: RunResult) -> list[Row]:
        """Return who gains and loses by a run's main case, where there are stations today."""
        today = self.today_for(run)
        return changes(self.main(run), today, self.places) if today.open else []

    @cached_property
    def tables(self) -> dict[str, list[Row]]:
        """The rows of the city's tables that are worked out from its cases."""
        cases = [case for run in self.runs for case in run.cases]
        standards = self.city.zones.minutes if self.city.zones else {}
        return {
            "ladder": ladder(self.runs, self.today),
            "options": self.options,
            "changes": [row for run in self.runs[1:] for row in self.changes(run)],
            "zones": [row for case in cases for row in zone_rows(case, self.places, standards)],
            "groups": [
                row for case in cases for row in group_rows(case, self.places, self.city.groups)
            ],
        }

    def alarms(self) -> list[str]:
        """Return the warnings that could overturn the answer, which the terminal gives too."""
        of_the_log = self.evidence.alarms if self.evidence else []
        texts = doubts_first(self.doubts, self.city.accept_doubts, of_the_log)
        texts += doubt_the_unit(self.city, self.places.facts)
        texts += [*self.places.alarms, *(self.network.alarms if self.network else [])]
        today = self.today
        if self.forecast:
            with warn.collected() as of_figures:
                warn_of_figures(self.forecast, self.known)
            texts += of_figures.alarms
        texts += self._at_a_walk(least_loss=_WEIGHTY_WALK)
        if overload := today.summary["note"]:
            texts.append(overload)
        in_reach = self.share_of(today.coverable)
        if in_reach < _NEXT_TO_NOTHING:
            texts.append(
                f"All sites together would reach {percent(in_reach)} of demand within "
                f"{standard(today.summary)}, so no plan below means much. Check the standard, "
                "the unit of the times, and where the sites lie."
            )
        elif today.open and not today.summary["weight_covered"]:
            texts.append(
                f"Today's {self.terms.stations} cover no demand at all. Check their places, the "
                "standard and the unit of the times before you trust any plan below."
            )
        return texts

    def weighty(self) -> list[str]:
        """Return the warnings that could change the decision, which the report opens with."""
        texts = self.alarms()
        today = self.today
        if self.city.note:
            texts.append(self.city.note)
        if self.featured.model not in (ADVICE, "improve"):  # whose answers say so themselves
            texts += self._unproved([self.featured])
        lost = self.share_of(today.nearest < 0)
        if today.open and lost >= _NEXT_TO_NOTHING:
            texts += self._cut_off()
        return list(dict.fromkeys(texts))

    def _at_a_walk(self, least_loss: float) -> list[str]:
        """Return today's share with the way from the road timed, if it is lower by so much."""
        city = self.city
        today = self.today
        if not self.network or city.speeds.off_road_kmh or city.speeds.curve or self.evidence:
            return []
        off_road_m = self.places.districts[f"{city.centres[0]}_snap_m"].to_numpy()
        of_sites_m = self.places.sites["snap_m"].to_numpy()[today.nearest]
        minutes = today.travel_minutes + (off_road_m + of_sites_m) / 1000 / WALK_KMH * 60
        is_lost = today.covered & (minutes > today.limit + SLACK)
        # The centre of a square may lie off the road though all of its demand is on it.
        grid_m = city.districts.grid_m if city.districts else None
        is_remote = off_road_m > max(_BY_THE_ROAD_M, (grid_m or 0) / np.sqrt(2))
        if self.share_of(is_lost & is_remote) < least_loss:
            return []
        return [
            "Some demand lies off the road, and the way there is not timed. At a walk of "
            f"{WALK_KMH} km/h, today's {self.terms.stations} would cover about "
            f"{percent(self.share_of(today.covered & ~is_lost))}, and not "
            f"{percent(self.share_of(today.covered))}. To time it, set `speeds.off_road_kmh: "
            f"{WALK_KMH}`."
        ]

    def _cut_off(self) -> list[str]:
        today = self.today
        if not today.open or not (lost := today.nearest < 0).any():
            return []
        share = self.share_of(lost)
        trip = self.terms.trip(
            f"any existing {self.terms.station}", f"{lost.sum():,} of the districts"
        )
        return [
            f"No road leads {trip} "
            f"({percent(share)} of demand). That demand counts as not reached, and is in no "
            "average."
        ]

    def warnings(self) -> list[str]:
        """Return all that should change a reader's trust, the weightiest first."""
        texts = [*self.weighty(), *self._unproved(self.runs)]
        texts += [
            f"You have accepted this doubt. {text}"
            for name, text in self._all_doubts.items()
            if name not in self.doubts
        ]
        summary = self.today.summary
        swept = [run.name for run in self.city.runs if run.minutes]
        if swept and summary.get("districts_zoned") == summary["districts"]:
            texts.append(
                f"Every district has its zone's standard, so the `minutes` of {listed(swept)} "
                "change nothing. To try others, change `zones.minutes`."
            )
        speeds = self.city.speeds
        if self.network and speeds.curve:
            texts.append("Map times follow from road distance by a general formula.")
        elif self.network and not (self.calibration and self.calibration.applied):
            texts.append(
                f"Speeds are assumed, not measured: "
                f"{percent(self.network.facts.tagged_speed_share)} of the road "
                "length is timed from a mapped speed limit, and any other from its class of road. "
                "No observed trip or traffic went into them."
            )
        sample = self.forecast.distribution.sample if self.forecast else None
        if sample and not self.evidence:
            trips = counted(round(sample.calls), "trip")
            texts.append(
                f"The spread of times rests on {trips}, and is checked against no log. If they are "
                "map look-ups, and not real responses, the expected shares are still too high."
            )
        if (
            any(hours < 24 for _, hours in self.places.roster.get("shift", []))
            and not self.forecast
        ):
            texts.append(
                "Units' `hours` count only in a forecast and in the options. Give `known`."
            )
        if self.city.turnout_minutes is not None and self.city.measure == "travel":
            texts.append("`turnout_minutes` is used only with `measure: response`.")
        factors = self.calibration.speed_factors if self.calibration else {}
        if self.evidence and (odd := [group for group, factor in factors.items() if factor > 2]):
            texts.append(
                f"Fitted speeds are over twice the assumed ones on {listed(odd)} roads. Engines "
                "probably take shorter ways than the map allows, so gains at new sites are less "
                "sure than today's figures. Try `roads.oneway: ignore`, and compare the checks."
            )
        logged = self.city.as_logged.speeds
        if self.evidence and self.calibration and (logged.factor != 1 or logged.kmh):
            texts.append(
                "Speeds are fitted to the log, which undoes `speeds.factor` and most of "
                "`speeds.kmh`. To try slower traffic, set them in a scenario that extends this "
                "city."
            )
        texts += [*self._cut_off(), *self._at_a_walk(least_loss=_NOTICED_WALK)]
        return list(
            dict.fromkeys(
                [
                    *texts,
                    *(self.evidence.notes if self.evidence else []),
                    *(self.network.notes if self.network else []),
                    *self.places.notes,
                ]
            )
        )

    def _unproved(self, runs: list[RunResult]) -> list[str]:
        texts = []
        for run in runs:
            for status, words in (
                ("feasible", "stopped before it proved its plan the best"),
                ("heuristic", "uses a rule of thumb"),
            ):
                if rows := [case.summary for case in run.cases if case.summary["status"] == status]:
                    texts.append(f"The run '{run.name}' {words}; {_room(rows)}.")
        return texts


def _room(rows: list[Row]) -> str:
    """Return how much better than these plans the best ones may be."""
    if any(row["gap"] is None or (row["gap"] and not row["objective"]) for row in rows):
        return "how much better the best plan may be is not known"
    if first := max(row.get("first_gap") or 0 for row in rows):
        return f"the best plan may cover up to {margin(first)} more"
    gap = max(row["gap"] for row in rows)
    if gap > 1e-9:
        return f"the best plan may be up to {margin(gap)} better"
    return "here it is as good as the best"
