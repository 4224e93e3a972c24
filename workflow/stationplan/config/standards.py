"""The targets that every plan is set against."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stationplan.config.base import Amount, Filter, Minutes, Section, Share, Some
from stationplan.config.response import Measure
from stationplan.config.speeds import KM_A_MILE


class Target(Section):
    name: str | None = None
    """What the report calls it."""
    stations: Annotated[int, Field(ge=1, le=50)] = 1
    """How many stations must be in reach."""
    minutes: Minutes | None = None
    """The limit, of travel unless it `includes_turnout`."""
    km: Annotated[float, Field(gt=0, le=1000)] | None = None
    """Or a limit by the shortest road."""
    miles: Annotated[float, Field(gt=0, le=600)] | None = None
    """The same, in miles."""
    share: Share = 0.9
    """The share of demand that is aimed at."""
    includes_turnout: bool = False
    """Whether `minutes` holds the turnout too."""
    needs: dict[str, Annotated[int, Field(ge=1, le=20)]] = Field(default_factory=dict)
    """`{type: count}`: so many units of each type, in place of stations."""
    crew: Annotated[int, Field(ge=1, le=200)] | None = None
    """Or so many people, on the nearest units of any type."""
    where: Filter = Field(default_factory=dict)
    """A filter: only for these calls of the log."""
    one_of = ("minutes", "km", "miles")

    @model_validator(mode="after")
    def _turnout_is_a_time(self) -> Self:
        if self.includes_turnout and not self.minutes:
            raise ValueError("a distance has no turnout. Remove `includes_turnout`")
        if self.is_a_force and (not self.minutes or self.stations > 1):
            raise ValueError("`needs`, `crew` and `where` take `minutes`, and no `stations`")
        return self

    @property
    def is_a_force(self) -> bool:
        """Whether it counts units, which a log can show, and not stations."""
        return bool(self.needs or self.crew or self.where)

    @property
    def distance_km(self) -> float | None:
        return self.miles * KM_A_MILE if self.miles else self.km

    @property
    def label(self) -> str:
        unit = next(key for key in self.one_of if getattr(self, key))
        force = [f"{count} {name}" for name, count in self.needs.items()]
        force += [f"{self.crew} people"] if self.crew else []
        return (
            self.name
            or f"{' + '.join(force) or self.stations} within {getattr(self, unit):g} {unit}"
        )


_NFPA_TURNOUT_MINUTES = 80 / 60


class Standards(Section):
    preset: Literal["nfpa1710", "iso"] | None = None
    """`nfpa1710`: a station in 4 minutes, a full alarm in 8. `iso`: 1.5 and 5 miles."""
    full_alarm_stations: Annotated[int, Field(ge=1, le=50)] | None = None
    """The stations of that full alarm."""
    full_alarm_crew: Annotated[int, Field(ge=1, le=200)] = 16
    """Its people, where units have crews."""
    turnout_seconds: Amount = 0
    """The turnout that is aimed at."""
    targets: Some[Target] = Field(default_factory=list)
    """Your own."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.preset == "nfpa1710" and not self.full_alarm_stations:
            raise ValueError("add `full_alarm_stations`: how many stations a full alarm takes here")
        if not self.all_targets:
            raise ValueError("needs `preset` or `targets`")
        labels = [target.label for target in self.targets if target.is_a_force]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise ValueError(f"two targets are called '{twice[0]}'. Give each a `name` of its own")
        if any(self.travel_minutes(target) <= 0 for target in self.targets if target.minutes):
            raise ValueError("`turnout_seconds` leaves a target no time for travel. Lower it")
        return self

    @property
    def all_targets(self) -> list[Target]:
        if not self.preset:
            return self.targets
        if self.preset == "iso":
            return [
                Target(name="ISO engine within 1.5 miles", miles=1.5),
                Target(name="ISO station within 5 miles", miles=5),
                *self.targets,
            ]
        return [
            Target(name="NFPA 1710 first engine", minutes=4),
            Target(name="NFPA 1710 full alarm", minutes=8, stations=self.full_alarm_stations or 1),
            *self.targets,
        ]

    def forces(self, measure: Measure, has_crews: bool) -> list[Target]:
        """Return the targets that count units or people, with their minutes in that measure."""
        targets = []
        turnout = self.turnout_seconds / 60
        if self.preset == "nfpa1710" and has_crews:
            minutes = 8 + (turnout or _NFPA_TURNOUT_MINUTES) * (measure == "response")
            name = "NFPA 1710 full alarm, people"
            targets.append(Target(name=name, minutes=minutes, crew=self.full_alarm_crew))
        for target in (target for target in self.targets if target.is_a_force):
            minutes = self.travel_minutes(target) if measure == "travel" else target.minutes or 0
            targets.append(target.model_copy(update={"name": target.label, "minutes": minutes}))
        return targets

    @property
    def filters(self) -> dict[str, Filter]:
        return {target.label: target.where for target in self.targets if target.where}

    @property
    def go_by_distance(self) -> bool:
        return any(target.distance_km for target in self.all_targets)

    def travel_minutes(self, target: Target) -> float:
        assert target.minutes
        return target.minutes - (self.turnout_seconds / 60 if target.includes_turnout else 0)
