"""The keys of each model's runs, and the list of all models.

A run is solved once for each combination of its centres, its standards and the values of its swept
keys (`sweeps`). The code calls one such combination a case.
"""

import itertools
import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from stationplan.config.base import (
    Amount,
    Count,
    Many,
    Minutes,
    Name,
    Positive,
    Section,
    Share,
    Some,
)
from stationplan.config.shifts import shift_of
from stationplan.words import suggestion

MOST_UNITS = 1000
Fleet = Annotated[int, Field(ge=1, le=MOST_UNITS)]
Factor = Annotated[float, Field(ge=0.1, le=10)]
SPEED_FACTORS = (1.0, 0.67, 0.5)  # at which a plan is tested, unless its run lists others
Counted = Literal["demand", "districts"]  # with `districts`, every district counts as 1


class Run(Section):
    """The keys that every run takes. A key in `sweeps` may list several values to solve for."""

    model: str
    """The model to solve, such as `mclp`."""
    name: Name
    """The name of the run, and of its folder under `runs/`. By default it is the name of the
    model.
    """
    minutes: Many[Minutes] | None = None
    """One standard, or a list of standards. By default it is the city's standard."""
    type: str | None = None
    """Count only the units of this type, and add only units of this type."""
    keep_existing: bool = True
    """If false, today's stations need not stay open. Each one becomes a candidate at its own
    `cost`. `add` is then the total number of stations in the plan, old and new.
    """
    require: Some[str] = Field(default_factory=list)
    """The ids of sites that must be open. A new site in this list counts towards `add` and
    `budget`.
    """
    forbid: Some[str] = Field(default_factory=list)
    """The ids of sites that must not be open. An existing station in this list is closed."""
    speed_factors: Many[Factor] | None = None
    """Test the plan with all speeds multiplied by each of these factors. For `mclp`, `incremental`
    and `robust`, the default is `[1, 0.67, 0.5]`.
    """
    near_m: Positive = 1000
    """With `speed_factors`, a site that is chosen at another speed counts as the same choice if it
    lies within this many metres of the plan's site.
    """
    time_limit_seconds: Positive | None = None
    """The time limit for each plan of the run. By default it is the limit in config.yaml."""
    gap: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The solver may stop once its plan is proved to be within this share of the best plan. By
    default it is the gap in config.yaml.
    """

    sweeps: ClassVar[tuple[str, ...]] = ()

    # What the model is like. Other code asks these questions, and never tests a model's name.
    chooses_sites: ClassVar[bool] = True  # False if the user gives the plan
    is_stepwise: ClassVar[bool] = False  # it gives a building order, with a plan for each step
    is_quick: ClassVar[bool] = False  # its cases are seldom the slowest of a study
    reads_the_fleet: ClassVar[bool] = False  # its solver needs today's units or the forecast
    minimises_sites: ClassVar[bool] = False  # it finds the fewest sites for a given coverage
    maximises_coverage: ClassVar[bool] = False  # it covers the most demand by map times
    maximises_arrivals: ClassVar[bool] = False  # it seeks the most forecast arrivals in time
    spans_assumptions: ClassVar[bool] = False  # one plan serves all speeds, demands and centres
    gives_advice: ClassVar[bool] = False  # its plan is withheld if the log has a problem
    buys_steps: ClassVar[bool] = False  # it spends the city's `costs` on stations, units and moves
    prices_its_stations: ClassVar[bool] = False  # its own keys give the cost of each station
    adds_to_todays_units: ClassVar[bool] = False  # its `add` counts units, and not sites
    is_written_out: ClassVar[bool] = False  # its integer program is written to model.lp
    assumes_a_busy_share: ClassVar[bool] = False  # one share of busy time holds for all its units
    is_best_step: ClassVar[bool] = False  # it is the single step that today's run advises

    @model_validator(mode="after")
    def _no_contradiction(self) -> Self:
        if both := sorted(set(self.require) & set(self.forbid)):
            raise ValueError(
                f"lists the site {both[0]} under both `require` and `forbid`. Remove it from one "
                "of them"
            )
        return self

    @property
    def is_today(self) -> bool:
        """Whether this is the run named 'current', which measures today's stations in every
        city.
        """
        return self.name == CURRENT

    @property
    def named_sites(self) -> dict[str, list[str]]:
        """The ids of the sites that the run's keys name, by key."""
        return {"require": self.require, "forbid": self.forbid}

    @property
    def needs_forecast(self) -> bool:
        return False

    @property
    def counts_districts(self) -> bool:
        """Whether it chooses by the number of districts that are covered, and not by demand."""
        return dict(self).get("count") == "districts"

    @property
    def heeds_empty_districts(self) -> bool:
        """Whether a district with no demand can change its plan."""
        return self.counts_districts

    @property
    def assumed_speeds(self) -> list[float]:
        """The speed factors at which the run's plan is tested, for sensitivity.csv."""
        return self.speed_factors or list(SPEED_FACTORS)

    @property
    def needs_prices(self) -> bool:
        """Whether it reads the city's `costs`, `options` and `peak_hours`."""
        return self.is_today or self.buys_steps

    @property
    def needs_site_costs(self) -> bool:
        """Whether the sites' files must have a `cost` column."""
        return False

    @property
    def may_move_stations(self) -> bool:
        return self.needs_prices or bool(dict(self).get("move"))

    @property
    def plans_in_a_case(self) -> int:
        return 1

    def variants(self) -> list[dict[str, Any]]:
        """Return each combination of the swept keys' values."""
        lists = {key: values for key, values in self if key in self.sweeps and values is not None}
        return [dict(zip(lists, row, strict=True)) for row in itertools.product(*lists.values())]

    def case_count(self) -> int:
        swept = (values for key, values in self if key in ("minutes", *self.sweeps) and values)
        return math.prod(map(len, swept))


class GivenUnit(Section):
    """A unit that an `evaluate` run adds or removes, described by its site, hours and type."""

    site: str
    hours: str | None = None  # such as 08-20; by default it works all day
    type: str | None = None  # by default the commonest type of today's fleet

    @field_validator("hours")
    @classmethod
    def _is_a_shift(cls, hours: str | None) -> str | None:
        if hours is not None and shift_of(hours) is None:
            raise ValueError(
                f"'{hours}' is not a span of hours in a day. Write it as 08-20 or 07:30-19:30"
            )
        return hours


def _site_or_unit(given: Any) -> Any:
    if given is None or isinstance(given, list):
        raise ValueError("should be a site's id, or keys such as {site: S1, hours: 08-20}")
    return GivenUnit.model_validate(given) if isinstance(given, dict) else given


SiteOrUnit = Annotated[str | GivenUnit, BeforeValidator(_site_or_unit)]


def site_of(entry: str | GivenUnit) -> str:
    """Return the id of the site in one `entry` of `open`, `more_units` or `fewer_units`."""
    return entry if isinstance(entry, str) else entry.site


class Evaluate(Run):
    open: Some[SiteOrUnit] = Field(default_factory=list)
    more_units: Some[SiteOrUnit] = Field(default_factory=list)  # an entry for each further unit
    fewer_units: Some[SiteOrUnit] = Field(default_factory=list)  # an entry for each unit removed
    moves: dict[str, str] = Field(default_factory=dict)  # the new site of each station that moves
    chooses_sites = False
    is_quick = True
    reads_the_fleet = True

    @field_validator("more_units")
    @classmethod
    def _not_too_many(cls, entries: list[Any]) -> list[Any]:
        if len(entries) > MOST_UNITS:
            raise ValueError(f"names {len(entries):,} units. List at most {MOST_UNITS:,}")
        return entries

    @property
    def named_sites(self) -> dict[str, list[str]]:
        return super().named_sites | {
            "open": list(map(site_of, self.open)),
            "more_units": list(map(site_of, self.more_units)),
            "fewer_units": list(map(site_of, self.fewer_units)),
            "moves": [*self.moves, *self.moves.values()],
        }


class Lscp(Run):
    method: Literal["exact", "greedy"] = "exact"
    uncovered: Literal["list", "fail", "nearest"] = "list"
    share: Many[Share] | None = None
    count: Counted = "demand"
    sweeps = ("share",)
    minimises_sites = True
    is_written_out = True

    @model_validator(mode="after")
    def _counts_towards_a_share(self) -> Self:
        if self.counts_districts and not self.share:
            raise ValueError(
                "`count` says whether `share` is a share of the demand or of the districts, but "
                "this run has no `share`. Add `share`, or remove `count`"
            )
        return self

    @property
    def heeds_empty_districts(self) -> bool:
        return self.counts_districts or not self.share


class Mclp(Run):
    add: Many[Count] | None = None
    budget: Many[Amount] | None = None
    count: Counted = "demand"
    sweeps = ("add", "budget")
    is_quick = True
    is_written_out = True
    maximises_coverage = True

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.add is None and self.budget is None:
            raise ValueError("needs `add` (a number of stations) or `budget`")
        return self

    @property
    def needs_site_costs(self) -> bool:
        return bool(self.budget)


class Robust(Run):
    add: Many[Count]
    sweeps = ("add",)
    is_written_out = True
    maximises_coverage = True
    spans_assumptions = True


class Incremental(Run):
    add: Many[Annotated[int, Field(ge=1, le=500)]]
    method: Literal["greedy", "lookahead"] = "greedy"
    by: Literal["covered", "expected"] = "covered"
    count: Counted = "demand"
    is_stepwise = True
    is_quick = True
    reads_the_fleet = True
    maximises_coverage = True

    @model_validator(mode="after")
    def _looks_ahead_by_coverage(self) -> Self:
        if self.method == "lookahead" and self.by == "expected":
            raise ValueError(
                "`method: lookahead` works only with coverage by map times, and not with `by: "
                "expected`. Remove `method` or `by`"
            )
        return self

    @model_validator(mode="after")
    def _arrivals_are_of_demand(self) -> Self:
        if self.counts_districts and self.by == "expected":
            raise ValueError(
                "`by: expected` counts arrivals at calls, and not districts. Remove `count` or `by`"
            )
        return self

    @property
    def needs_forecast(self) -> bool:
        return self.by == "expected"

    @property
    def plans_in_a_case(self) -> int:
        return max(self.add)


class Expected(Run):
    add: Many[Count] | None = None
    move: Many[Count] | None = None
    sweeps = ("add", "move")
    reads_the_fleet = True
    maximises_arrivals = True
    gives_advice = True

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.add is None and self.move is None:
            raise ValueError("needs `add` (a number of new stations), `move`, or both")
        if self.move and not self.keep_existing:
            raise ValueError(
                "`move` starts from the existing stations, so it can't be used with "
                "`keep_existing: false`. Remove `keep_existing`"
            )
        return self

    @property
    def needs_forecast(self) -> bool:
        return True


class Deploy(Run):
    units: Many[Fleet] | None = None
    add: Many[Annotated[int, Field(ge=0, le=MOST_UNITS)]] | None = None
    share: Many[Share] | None = None
    max_per_site: Fleet | None = None
    existing_only: bool = False
    sweeps = ("units", "add", "share")
    one_of = ("units", "add", "share")
    reads_the_fleet = True
    gives_advice = True
    adds_to_todays_units = True

    @property
    def needs_forecast(self) -> bool:
        return True


class Improve(Run):
    budget: Many[Amount] | None = None
    share: Many[Share] | None = None
    target: str | None = None  # the target to improve, instead of the first arrival
    sweeps = ("budget", "share")
    one_of = ("budget", "share")
    reads_the_fleet = True
    gives_advice = True
    buys_steps = True

    @model_validator(mode="after")
    def _has_one_aim(self) -> Self:
        if self.target and self.type:
            raise ValueError("a `target` already says which types of unit it needs. Remove `type`")
        return self


class Rearrangement(Run):
    @model_validator(mode="after")
    def _starts_from_today(self) -> Self:
        if not self.keep_existing:
            raise ValueError(
                "this model starts from the existing stations. Remove `keep_existing: false`"
            )
        return self


class Relocate(Rearrangement):
    move: Many[Count]
    add: Many[Count] = Field(default_factory=lambda: [0])
    sweeps = ("add", "move")


class Close(Rearrangement):
    remove: Many[Count]
    sweeps = ("remove",)


class Shortening(Run):
    add: Many[Count]
    cut_off: Literal["serve", "ignore"] = "serve"
    sweeps = ("add",)


class Pcenter(Shortening):
    @property
    def heeds_empty_districts(self) -> bool:
        return True


class Backup(Run):
    add: Many[Count]
    backup_minutes: Minutes | None = None
    sweeps = ("add",)


class Workload(Section):
    """The figures from which a unit's share of busy time is worked out."""

    calls: Positive = 1
    service_minutes: Positive  # for each call
    days: Positive
    fleet: Fleet | None = None  # default: the run's units

    def busy(self, units: int) -> float:
        """Return the share of time that a unit is busy, if the run places this many `units`."""
        return self.calls * self.service_minutes / (self.days * 1440 * (self.fleet or units))


class FleetRun(Run):
    units: Many[Fleet]
    busy: Annotated[float, Field(ge=0, lt=1)] | None = None
    workload: Workload | None = None
    max_per_site: Fleet | None = None
    existing_only: bool = False
    sweeps = ("units",)
    one_of = ("busy", "workload")
    is_written_out = True
    assumes_a_busy_share = True

    @model_validator(mode="after")
    def _has_spare_time(self) -> Self:
        if self.busy_share(min(self.units)) >= 1:
            raise ValueError(
                "the calls take more hours than the fleet has, so its units would always be "
                "busy. Check the figures under `workload`"
            )
        return self

    def busy_share(self, units: int) -> float:
        """Return the share of time, from 0 to 1, that each unit is busy in a fleet of `units`."""
        return self.workload.busy(units) if self.workload else self.busy or 0.0


class Malp(FleetRun):
    reliability: Annotated[float, Field(gt=0, lt=1)]


class Mexclp(FleetRun):
    method: Literal["exact", "genetic"] = "exact"
    seed: Annotated[int, Field(ge=0)] = 0


class StationType(Section):
    name: str
    cost: Amount
    capacity: Positive


class StationTypes(Run):
    types: Annotated[Many[StationType], Field(max_length=10)]
    add: Many[Annotated[int, Field(ge=1, le=20)]]
    budget: Amount | None = None
    total_demand: Positive | None = None
    existing_capacity: Amount | None = None
    carry: Literal["all", "covered"] = "all"
    sweeps = ("add",)
    prices_its_stations = True


class BestStep(Run):
    """The best single step from today. It is shown as a run, but no city file can ask for it."""

    is_best_step = True


# A model named here has its solver in models/<name>.py, and its words in report/text/models.py.
MODELS: dict[str, type[Run]] = {
    "evaluate": Evaluate,
    "lscp": Lscp,
    "mclp": Mclp,
    "incremental": Incremental,
    "robust": Robust,
    "relocate": Relocate,
    "close": Close,
    "pmedian": Shortening,
    "pcenter": Pcenter,
    "backup": Backup,
    "malp": Malp,
    "mexclp": Mexclp,
    "station_types": StationTypes,
    "expected": Expected,
    "deploy": Deploy,
    "improve": Improve,
}
CURRENT = "current"
ADVICE = "(advice)"  # the name and the model of the best single step, which no run can have


def kind_of(model: str) -> type[Run]:
    """Return the class of run for `model`, which is a value of the results' `model` column."""
    return BestStep if model == ADVICE else MODELS[model]


def typed_run(given: Any) -> Run:
    """Return the keys in `given` as a run of their model's class. Its default name is the model."""
    if isinstance(given, Run):
        return given
    if not isinstance(given, dict) or "model" not in given:
        raise ValueError("needs a `model`, as in {model: mclp, add: 3}")
    model = str(given["model"]).lower()
    if model not in MODELS:
        raise ValueError(f"'{model}' is not a model. {suggestion(model, MODELS)}")
    if isinstance(given.get("busy"), dict):  # `busy` holds the figures of a workload
        given = {("workload" if key == "busy" else key): value for key, value in given.items()}
    return MODELS[model].model_validate({"name": model} | given | {"model": model})


def todays_run() -> Run:
    """Return the run named 'current', which measures today's stations in every city."""
    return typed_run({"model": "evaluate", "name": CURRENT})
