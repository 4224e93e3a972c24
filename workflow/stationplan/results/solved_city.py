"""Holds a city whose runs are solved, and decides which plan the report and the brief lead with.

A `Case` is one plan with its measures.

A *doubt* is a problem with the dispatch log that is serious enough to withhold the advice.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from stationplan.arrays import Array
from stationplan.calls.evidence import Evidence
from stationplan.config.city import City
from stationplan.config.stage_keys import PlaceKeys
from stationplan.estimation.doubts import doubt_of_the_headline
from stationplan.estimation.from_figures import PublishedFigure
from stationplan.places.demand_points import BUILT_UP_KM, ROAD_KM
from stationplan.places.places import Places
from stationplan.places.suitability import SCORE_UNIT
from stationplan.results.breakdown import group_rows, zone_rows
from stationplan.results.case import Case, Row, RunResult
from stationplan.results.changes import changes
from stationplan.results.exports import Exports
from stationplan.results.ladder import ladder
from stationplan.roads.facts import Calibration
from stationplan.roads.network import Network
from stationplan.simulation.forecast import Forecast
from stationplan.travel.routes import RoadGraph
from stationplan.travel.times import SLACK
from stationplan.words import Terms

_BUSY_ENOUGH = 0.02  # busy crews matter if they make this share of the calls late
_PLAIN_UNITS = {
    ROAD_KM: "streets",
    BUILT_UP_KM: "streets",
    "units of demand": "need",
    SCORE_UNIT: "need",
}


@dataclass
class SolvedCity:
    """A city's inputs, with the results of all its runs."""

    city: City
    places: Places
    network: Network | None
    runs: list[RunResult]  # `current` first
    forecast: Forecast | None = None
    evidence: Evidence | None = None  # what the log shows, if there is a log

    @property
    def title(self) -> str:
        """The city's title, or else its name."""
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
        """The unit in which demand is counted, such as 'fires' or 'people'."""
        return self.city.demand_label or self.places.facts.demand_unit

    @property
    def counted(self) -> str:
        """The report's noun for demand, such as 'fires' in '80% of the fires'."""
        return self.city.demand_label or _PLAIN_UNITS.get(self.unit, self.unit)

    @property
    def terms(self) -> Terms:
        city = self.city
        return replace(city.terms, is_what_if=bool(self.what_ifs), cost_unit=city.cost_unit)

    @property
    def what_ifs(self) -> list[str]:
        """The study's assumptions that are not true today, each worded to follow 'with'."""
        return self.city.what_ifs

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
        """The main plan of the run `current`, which is today's stations."""
        return self.main(self.runs[0])

    @property
    def options(self) -> list[Row]:
        return self.runs[0].tables["options"]

    @property
    def known(self) -> list[PublishedFigure]:
        """The figures under the key `known`, each beside the value that the forecast gives for it.

        The list is empty in a scenario that changes the city, since the figures describe the real
        city.
        """
        is_changed = self.city.logged_with or self.city.what_ifs
        figures = [] if is_changed else self.runs[0].facts.get("known", [])
        return [PublishedFigure(*figure) for figure in figures]

    @property
    def crews_matter(self) -> bool:
        """Whether busy crews make so many calls late that siting should allow for them."""
        return (self.today.summary.get("share_late_busy") or 0) >= _BUSY_ENOUGH

    @cached_property
    def doubts(self) -> dict[str, str]:
        """The problems with the log that withhold the advice, unless the user accepts them."""
        return {
            name: text
            for name, text in self.all_doubts.items()
            if name not in self.city.accept_doubts
        }

    @cached_property
    def all_doubts(self) -> dict[str, str]:
        """The message of every problem with the log, by name, even if the user accepted it."""
        evidence = self.evidence
        if not evidence:
            return {}
        doubts = dict(evidence.doubts)
        # Today's forecast is compared with the log only if the city is still as the log shows it.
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
        """The run whose plan is recommended, if any.

        No run is recommended while a problem with the log withholds the advice. Otherwise the
        choice is among the runs that the user wrote. A run is passed over if it only describes
        today's units, or if its plan leaves demand with no route that has a route today.

        The first `improve` run is chosen. If there is none, and the city has a forecast, the next
        choices are, in order:

        1. the first `expected` run, unless busy crews matter, since that model ignores them;
        2. the last run whose model is not `lscp`, `mclp`, `incremental`, `robust` or `expected`;
        3. the best single step, or else today's stations.
        """
        if self.doubts:
            return None
        asked = [] if self.city.has_default_runs else self.runs[1:]
        asked = [
            run for run in asked if not (self._is_only_today(run) or self._cuts_off_demand(run))
        ]
        leading = [run for run in asked if run.kind.buys_steps]
        if self.forecast:
            if not self.crews_matter:
                leading += [run for run in asked if run.kind.maximises_arrivals]
            leading += [run for run in reversed(asked) if not _is_a_basic_siting_model(run)]
            leading.append(self.runs[0].advice or self.runs[0])
        return next(iter(leading), None)

    def _cuts_off_demand(self, run: RunResult) -> bool:
        """Return whether a run's plan has no route to some demand that has a route today."""
        had_a_route = self.today_for(run).nearest >= 0
        return self.share_of(had_a_route & (self.main(run).nearest < 0)) > 0

    def _is_only_today(self, run: RunResult) -> bool:
        """Return whether a run only evaluates today's units, or today's units of one type."""
        units, today = (
            [(site["site_id"], site["role"], site["units"]) for site in case.sites]
            for case in (self.main(run), self.today_for(run))
        )
        return not run.kind.chooses_sites and units == today

    @cached_property
    def featured(self) -> RunResult:
        """The run that the map opens with.

        An `lscp` run has so many sites that it is the last choice.
        """
        listed_runs = sorted(self.runs[1:], key=lambda run: run.kind.minimises_sites)
        return self.recommended or next(iter(listed_runs), self.runs[0])

    @property
    def briefed(self) -> RunResult:
        """The run whose main plan the brief shows.

        If the advice is withheld, it is today's stations.
        """
        return self.runs[0] if self.doubts else self.featured

    @property
    def safer_plan(self) -> RunResult | None:
        """The robust run that the brief adds, if the briefed plan fails under an assumption."""
        robust = self.robust_beside(self.briefed)
        return robust if robust and not self.have_one_plan(self.briefed, robust) else None

    def have_one_plan(self, run: RunResult, other: RunResult) -> bool:
        """Return whether the main plans of two runs open the same sites."""
        return self.main(run).open == self.main(other).open

    @property
    def shown(self) -> list[RunResult]:
        """The runs that the report shows: today, the city's runs, and the best single step.

        The best step is shown only if it rests on a forecast, and the advice is not withheld.
        """
        advice = self.runs[0].advice
        return [*self.runs, advice] if advice and self.forecast and not self.doubts else self.runs

    def main(self, run: RunResult) -> Case:
        """Return a run's main plan."""
        return run.main_case(self.city.minutes)

    def most_coverage_beside(self, run: RunResult) -> Case | None:
        """Return the maximal covering plan to show for comparison with a recommended `run`.

        There is one only if the city has a forecast, and the two plans have no new site in common.
        """
        new = {site["site_id"] for site in self.main(run).role("new")}
        if not (self.forecast and new and run is self.recommended and run.kind.chooses_sites):
            return None
        for other in self.runs:
            kind = other.kind
            if kind.maximises_coverage and not (kind.is_stepwise or kind.spans_assumptions):
                theirs = {site["site_id"] for site in self.main(other).role("new")}
                return self.main(other) if theirs and theirs.isdisjoint(new) else None
        return None

    def robust_beside(self, run: RunResult) -> RunResult | None:
        """Return the `robust` run to show beside a plan that fails under some assumption, if any.

        That run must ask the same question, and must try the speed at which the plan does worst.
        """
        if run.holds or run.kind.spans_assumptions or not run.weakest:
            return None
        for other in self.runs:
            if (
                other.kind.spans_assumptions
                and self.question_of(other) == self.question_of(run)
                and run.weakest["speed_factor"] in self.city.run(other.name).assumed_speeds
            ):
                return other
        return None

    def question_of(self, run: RunResult) -> Row:
        """Return the keys that say what a run's main plan was asked to do.

        They are the number of stations to add, the standard, and any limits on the sites. Two runs
        with the same keys answer the same question, so a `robust` run with these keys can be
        compared with `run`.
        """
        row = self.main(run).summary
        keys = {"add": row["add"] or row["new_stations"]}
        if row["minutes"] != self.city.minutes:
            keys["minutes"] = row["minutes"]
        limits = {"type", "keep_existing", "require", "forbid"}
        return keys | self.city.run(run.name).model_dump(include=limits, exclude_defaults=True)

    def today_for(self, run: RunResult) -> Case:
        """Return the plan to compare a run with: today's units, or those of the run's type."""
        return self.main(run.today or self.runs[0])

    def covered_today(self, run: RunResult, case: Case) -> float:
        """Return the share that today's stations cover, at the centre and standard of `case`."""
        return self.share_of(self.districts_covered_today(run, case))

    def districts_covered_today(self, run: RunResult, case: Case) -> Array:
        """Return a mask of today's coverage, at the centre and standard of `case`.

        The shape is (districts,).
        """
        centre = case.summary["centre"]
        today = next(c for c in (run.today or self.runs[0]).cases if c.summary["centre"] == centre)
        return today.travel_minutes <= case.limit + SLACK

    def share_of(self, districts: Array) -> float:
        """Return the share of all demand that lies in `districts`.

        `districts` is a mask of shape (districts,).
        """
        weight = self.places.districts["weight"].to_numpy()
        return float(weight[districts].sum() / weight.sum())

    def rows_of_all_runs(self, table: str) -> list[Row]:
        """Return every run's rows of the further table `table`, each with its run's name first."""
        return [{"run": run.name} | row for run in self.runs for row in run.tables.get(table, [])]

    def changes(self, run: RunResult) -> list[Row]:
        """Return the rows of changes.csv for a run's main plan, if there are stations today."""
        today = self.today_for(run)
        return changes(self.main(run), today, self.places) if today.open else []

    @cached_property
    def tables(self) -> dict[str, list[Row]]:
        """The rows of the city's tables that are derived from its plans, by the table's name."""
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


def _is_a_basic_siting_model(run: RunResult) -> bool:
    """Return whether a run's model is `lscp`, `mclp`, `incremental`, `robust` or `expected`.

    These models choose stations by the share in time alone, and take every crew to be free.
    """
    kind = run.kind
    return kind.minimises_sites or kind.maximises_coverage or kind.maximises_arrivals
