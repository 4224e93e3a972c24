"""The section `standards` of a city file: the service targets with which plans are compared."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stationplan.config.base import Amount, Filter, Minutes, Section, Share, Some
from stationplan.config.response import Measure
from stationplan.config.speeds import KM_A_MILE


class Target(Section):
    name: str | None = None
    """What the report calls the target."""
    stations: Annotated[int, Field(ge=1, le=50)] = 1
    """How many stations must reach a district within the target's `minutes`, `km` or `miles`."""
    minutes: Minutes | None = None
    """The limit as a time. It is travel time alone, unless `includes_turnout` is true."""
    km: Annotated[float, Field(gt=0, le=1000)] | None = None
    """The limit as a distance in km along the shortest road, instead of `minutes`."""
    miles: Annotated[float, Field(gt=0, le=600)] | None = None
    """The limit as a distance in miles along the shortest road, instead of `minutes`."""
    share: Share = 0.9
    """The share of demand that should be reached within the target's time or distance."""
    includes_turnout: bool = False
    """Whether `minutes` includes the turnout time."""
    needs: dict[str, Annotated[int, Field(ge=1, le=20)]] = Field(default_factory=dict)
    """The units of each type that must arrive, as in `{ENGINE: 2, TRUCK: 1}`. The target then
    counts units instead of stations.
    """
    crew: Annotated[int, Field(ge=1, le=200)] | None = None
    """The number of people who must arrive, on the nearest units of any type. The target then
    counts people instead of stations.
    """
    where: Filter = Field(default_factory=dict)
    """A filter. The target applies only to the calls of the log that match it."""
    one_of = ("minutes", "km", "miles")

    @model_validator(mode="after")
    def _turnout_is_a_time(self) -> Self:
        if self.includes_turnout and not self.minutes:
            raise ValueError(
                "`includes_turnout` applies only to a target in `minutes`, and this target is a "
                "distance. Remove `includes_turnout`"
            )
        if self.is_a_force and (not self.minutes or self.stations > 1):
            raise ValueError(
                "a target with `needs`, `crew` or `where` must have `minutes`, and can't have "
                "`stations`"
            )
        return self

    @property
    def is_a_force(self) -> bool:
        """Whether the target counts the units or people that arrive, instead of stations in
        reach.
        """
        return bool(self.needs or self.crew or self.where)

    @property
    def distance_km(self) -> float | None:
        return self.miles * KM_A_MILE if self.miles else self.km

    @property
    def label(self) -> str:
        """The target's name, or else words such as '2 within 8 minutes'."""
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
    """A ready set of targets. `nfpa1710` asks for one station within 4 minutes, and a full alarm
    (all the units for a house fire) within 8 minutes. `iso` asks for an engine within 1.5 miles,
    and a station within 5 miles.
    """
    full_alarm_stations: Annotated[int, Field(ge=1, le=50)] | None = None
    """With `nfpa1710`, the number of stations that your service sends to a house fire (a full
    alarm).
    """
    full_alarm_crew: Annotated[int, Field(ge=1, le=200)] = 16
    """With `nfpa1710`, the number of people who must arrive at a house fire (a full alarm). It is
    used only if the units have a column `crew`.
    """
    turnout_seconds: Amount = 0
    """The turnout time that the service aims for."""
    targets: Some[Target] = Field(default_factory=list)
    """A list of your own targets."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.preset == "nfpa1710" and not self.full_alarm_stations:
            raise ValueError(
                "the preset `nfpa1710` needs the number of stations that your service sends to a "
                "house fire (a full alarm). Add `full_alarm_stations` with that number"
            )
        if not self.all_targets:
            raise ValueError("needs `preset` or `targets`")
        labels = [target.label for target in self.targets if target.is_a_force]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise ValueError(f"two targets are called '{twice[0]}'. Give each a `name` of its own")
        if any(self.travel_minutes(target) <= 0 for target in self.targets if target.minutes):
            raise ValueError(
                "`turnout_seconds` uses up all the minutes of a target, and leaves no time for "
                "travel. Lower `turnout_seconds`"
            )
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
        """Return the targets that count units or people.

        Args:
            measure: What the study times. Each target's `minutes` are converted to this measure.
            has_crews: Whether the units' crews are known, which NFPA's target for people needs.
        """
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
        """Return the minutes that `target` allows for travel, without any turnout."""
        assert target.minutes
        return target.minutes - (self.turnout_seconds / 60 if target.includes_turnout else 0)
