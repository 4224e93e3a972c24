"""All that is known of a city once its runs are solved."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stationplan.config.city import City
from stationplan.places.places import Places
from stationplan.results.case import Case, Row, RunResult
from stationplan.roads.network import Network
from stationplan.words import percent


@dataclass
class Outcome:
    city: City
    places: Places
    network: Network | None
    runs: list[RunResult]  # `current` first

    @classmethod
    def load(cls, city: City, places: str, network: Any, runs: list[str]) -> "Outcome":
        roads = Network.load(Path(network)) if network else None
        return cls(
            city, Places.load(Path(places)), roads, [RunResult.load(Path(run)) for run in runs]
        )

    @property
    def title(self) -> str:
        return self.city.title or self.city.name

    @property
    def facts(self) -> Row:
        return (self.network.facts if self.network else {}) | self.places.facts

    @property
    def unit(self) -> str:
        return self.city.demand_label or self.places.facts["demand_unit"]

    @property
    def today(self) -> Case:
        return self.main(self.runs[0])

    def main(self, run: RunResult) -> Case:
        return run.main_case(self.city.minutes)

    def warnings(self) -> list[str]:
        """Return all that should change a reader's trust, the weightiest first."""
        found = [self.city.note] if self.city.note else []
        found += self._unproved()
        facts, speeds = self.facts, self.city.speeds
        if self.network and speeds.curve:
            found.append(
                "Times follow from road distance by a general formula, not from this city's trips."
            )
        elif self.network and not facts.get("calibration", {}).get("applied"):
            found.append(
                f"Speeds are assumed, not measured: {facts['tagged_speed_share']:.0%} of the road "
                "length is timed from a mapped speed limit, and the rest from its class of road. "
                "No observed trip or traffic went into them."
            )
        today = self.today
        if today.open and (lost := today.nearest < 0).any():
            share = self.places.districts["weight"][lost].sum() / today.summary["weight"]
            found.append(
                f"No road leads from any existing station to {lost.sum():,} of the districts "
                f"({percent(share)} of demand). They count as not reached, and are in no average."
            )
        return list(
            dict.fromkeys(
                [*found, *(self.network.notes if self.network else []), *self.places.notes]
            )
        )

    def _unproved(self) -> list[str]:
        found = []
        for run in self.runs:
            for status, words in (
                ("feasible", "stopped before it proved its plan the best"),
                ("heuristic", "uses a rule of thumb"),
            ):
                if gaps := [
                    case.summary["gap"] for case in run.cases if case.summary["status"] == status
                ]:
                    margin = (
                        f"the best plan may be up to {max(gaps):.2%} better"
                        if max(gaps) > 1e-9
                        else "here it is as good as the best"
                    )
                    found.append(f"The run '{run.name}' {words}; {margin}.")
        return found
