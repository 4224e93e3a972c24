"""Measures each plan of a run, and adds it to the run's tables."""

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
    """One serves all the plans of one centre and standard."""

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
        """
        Args:
            places: the city's sites and districts.
            standards: its targets, if it has any.
            distances: by road, for a target of distance.
            whole_fleet: the evaluator of all types of unit, also where one type is planned.
            forces: the targets that need several units.
            lists_single_sites: whether to add the rows of site_districts.csv and step_gains.csv.
            points: the trips to single points of demand, if demand came as points.
        """
        self.places = places
        self.standards = standards
        self.distances = distances
        self.whole_fleet = whole_fleet
        self.forces = forces
        self.lists_single_sites = lists_single_sites
        self.points = points

    def record(self, result: RunResult, question: Question, plan: Plan, labels: Row) -> Case:
        """Add a plan's case to a result, with its rows of every further table."""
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
        if not plan.by_site and not result.is_today:  # a swap of sites says nothing of units
            others = insights.alternatives(question.problem, plan, self.places)
            result.add("alternatives", others, case.key)
        if self.lists_single_sites:
            self._add_single_sites(result, question.problem, plan, case)
        if self.standards:
            rows = against_targets(evaluator, plan, self.standards, arrivals, self.distances)
            result.add("standards", rows + self._forces(question, plan, case), case.key)
        return case

    def measured(self, question: Question, plan: Plan, labels: Row) -> Case:
        """Return a plan's case alone, for a plan that has no tables of its own."""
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
        if result.kind.is_stepwise and case.summary["add"]:  # a rehearsed plan is no step
            result.add("step_gains", step_gains(problem, case, plan.order), case.key)

    def _forces(self, question: Question, plan: Plan, case: Case) -> list[Row]:
        """Give the case each force's chance by district, and return their rows."""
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
