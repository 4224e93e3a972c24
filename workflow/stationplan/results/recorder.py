"""Measures each plan of a run, and adds it to the run's tables.

A `Case` is one plan with its measures. A *force* is all the units that one call needs, such as an
engine and a ladder truck.
"""

from stationplan.config.standards import Standards
from stationplan.places.places import Places
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.results import insights
from stationplan.results.case import Case, Row, RunResult
from stationplan.results.expected import workload
from stationplan.results.measures import measure
from stationplan.results.site_coverage import site_districts, step_gains
from stationplan.results.targets import ForceTarget, against_force, against_targets
from stationplan.solvers.problem import Problem
from stationplan.travel.distances import Distances
from stationplan.travel.points import PointTrips


class Recorder:
    """Records the plans of one kind of centre and one standard."""

    def __init__(
        self,
        places: Places,
        standards: Standards | None,
        distances: Distances | None,
        whole_fleet: Evaluator,
        forces: dict[str, ForceTarget],
        lists_single_sites: bool,
        points: PointTrips | None,
    ) -> None:
        """Keep what all those plans share.

        Args:
            places: The city's sites and districts.
            standards: The city's targets, if it has any.
            distances: The distances by road, if a target is set by distance.
            whole_fleet: The evaluator for all types of unit, even if the run plans only one type.
            forces: The targets that need several units.
            lists_single_sites: Whether to add the rows of site_districts.csv and step_gains.csv.
            points: The trips to single points of demand, if the demand was given as points.
        """
        self.places = places
        self.standards = standards
        self.distances = distances
        self.whole_fleet = whole_fleet
        self.forces = forces
        self.lists_single_sites = lists_single_sites
        self.points = points

    def record(self, result: RunResult, question: Question, plan: Plan, labels: Row) -> Case:
        """Measure a plan, and add it to `result` with its rows of every further table."""
        question = question.with_crews_of(plan)
        evaluator = question.evaluator
        units = evaluator.units_of(plan)
        arrivals = evaluator.arrivals(units) if question.has_forecast else None
        case = measure(question, plan, self.places, labels, arrivals, self.points)
        result.cases.append(case)
        if arrivals and arrivals.dispatched:
            result.add("workload", workload(question, arrivals, units), case.key)
        for table, rows in plan.tables.items():
            result.add(table, rows, case.key)
        if not plan.by_site and not result.is_today:  # other sites mean little for a plan of units
            others = insights.alternatives(question.problem, plan, self.places)
            result.add("alternatives", others, case.key)
        if self.lists_single_sites:
            self._add_single_sites(result, question.problem, plan, case)
        if self.standards:
            rows = against_targets(evaluator, plan, self.standards, arrivals, self.distances)
            result.add("standards", rows + self._forces(question, plan, case), case.key)
        return case

    def measured(self, question: Question, plan: Plan, labels: Row) -> Case:
        """Measure a plan without adding it to any table."""
        question = question.with_crews_of(plan)
        evaluator = question.evaluator
        arrivals = evaluator.arrivals(evaluator.units_of(plan)) if question.has_forecast else None
        case = measure(question, plan, self.places, labels, arrivals, self.points)
        self._forces(question, plan, case)
        return case

    def _add_single_sites(
        self, result: RunResult, problem: Problem, plan: Plan, case: Case
    ) -> None:
        district_ids = self.places.districts["id"].to_numpy()
        result.add("site_districts", site_districts(problem, case, district_ids), case.key)
        # A dummy plan, which is measured only to see how long measuring takes, has no `add`.
        if result.kind.is_stepwise and case.summary["add"]:
            result.add("step_gains", step_gains(problem, case, plan.order), case.key)

    def _forces(self, question: Question, plan: Plan, case: Case) -> list[Row]:
        """Store each force's chances in `case`, and return the forces' rows of standards.csv."""
        units = question.evaluator.units_of(plan)
        if question.unit_type is not None:  # the other types stay where they are
            today = self.whole_fleet.today
            units = units.joined(today.only(today.type != question.unit_type))
        rows = []
        for name, (target, force) in self.forces.items():
            row, chance = against_force(self.whole_fleet, units, target, force)
            case.forces[name] = (100 * chance).round().astype(int).tolist()
            rows.append(row)
        return rows
