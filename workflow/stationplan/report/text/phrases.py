"""The facts of a measured plan, and the phrases from which each model makes its answer."""

from dataclasses import dataclass, field
from typing import Any

from stationplan.config.runs import kind_of
from stationplan.words import (
    Terms,
    counted,
    listed,
    minutes,
    percent,
    points,
    printed_steps,
    probably,
    sentences,
    site_name,
    standard,
)

_MOST_NAMED = 5


@dataclass(frozen=True)
class PlanPhrases:
    """A plan and today's stations, with methods that each put one fact about them into words."""

    row: dict[str, Any]  # the plan's row of summary.csv
    sites: list[dict[str, Any]]  # its rows of sites.csv
    today: dict[str, Any]  # the summary row of the existing stations
    todays_sites: list[dict[str, Any]]
    terms: Terms
    forecast_only: bool = False  # give only the forecast, and no share by map times
    # the keys of an `evaluate` run that gives the plan
    given: dict[str, Any] = field(default_factory=dict)

    @property
    def proved(self) -> bool:
        return self.row["status"] == "optimal"

    @property
    def limit(self) -> str:
        """The standard in words, such as '4 minutes', with the type of unit if the run has one."""
        return standard(self.row) + (f" by a unit of type {self.row['type']}" if self.typed else "")

    @property
    def typed(self) -> bool:
        """Whether the run counts only one type of unit."""
        return "type" in self.row

    def stations(self, role: str) -> str:
        """Return '2 new stations: A; B' for the sites with this `role`, or '' if there are none."""
        with_role = [site for site in self.sites if site["role"] == role]
        if not with_role:
            return ""
        noun = self.terms.station
        count = counted(len(with_role), f"new {noun}" if role == "new" else noun)
        return (
            f"{count}: {'; '.join(map(site_name, with_role))}"
            if len(with_role) <= _MOST_NAMED
            else count
        )

    def closures(self, verb: str = "Close") -> str:
        """Return 'Close 1 station: A.', starting with `verb`; or '' if no station closes."""
        closed = self.stations("closed")
        verb = f"Take the {self.row['type']} from" if self.typed else verb
        return f"{verb} {closed}." if closed else ""

    def changes(self, build: str = "Build", close: str = "Close") -> str:
        """Return what to build and what to close, with `build` and `close` as the verbs."""
        new = self.stations("new")
        had = {site["site_id"] for site in self.todays_sites}
        # In a run for one type of unit, an existing station may get its first unit of that type.
        gets = [s for s in self.sites if s["role"] == "existing" and s["site_id"] not in had]
        placed = self.typed and gets and f"Put a unit at {listed(map(site_name, gets), 7, '; ')}."
        if text := sentences(f"{build} {new}." if new else "", placed or "", self.closures(close)):
            return text
        if self.row["stations"]:
            return f"Keep the {self.terms.stations} as they are."
        return f"No {self.terms.station} is open."

    def moves(self) -> str:
        """Return 'Move A to B.' if as many stations close as are built, and otherwise ''."""
        closed, new = (
            [site_name(site) for site in self.sites if site["role"] == role]
            for role in ("closed", "new")
        )
        if self.typed or not 0 < len(closed) == len(new) <= _MOST_NAMED:
            return ""
        if len(new) == 1:
            return f"Move {closed[0]} to {new[0]}."
        return f"Move {self.stations('closed')}. Their new sites are {'; '.join(new)}."

    def reach(self) -> str:
        """Return '80% of demand within 4 minutes, against 70% today'."""
        text = f"{percent(self.row['share_covered'])} of demand within {self.limit}"
        if self._comparable:
            text += f", against {percent(self.today['share_covered'])} {self.terms.today}"
        return text

    def outcome(self, build: str = "Build", close: str = "Close") -> str:
        """Return what to `build` and `close`, and the share that is then reached in time."""
        return f"{self.changes(build, close)} {self.result('that covers')}"

    def result(self, opening: str) -> str:
        """Return the plan's expected share if it has one, and then its share by map times.

        `opening` is the subject and verb of the second sentence, such as 'that covers'.
        """
        by_map_times = "" if self.forecast_only else f"By map times, {opening} {self.reach()}."
        return sentences(self.expected(), by_map_times, self._count_of_districts())

    def _count_of_districts(self) -> str:
        """Return how many districts are covered, if the sites were chosen by that number."""
        if "count" not in self.row:
            return ""
        covered = f"{self.row['districts_covered']:,} of {self.row['districts']:,} are covered"
        if self._comparable:
            covered += f", against {self.today['districts_covered']:,} {self.terms.today}"
        return f"This run counts districts, and not their demand: {covered}."

    def expected(self) -> str:
        """Return the forecast of real arrivals, or '' where there is none."""
        share = self.row["share_expected"]
        if share is None:
            return ""
        text = f"Expect {percent(share)} of demand to be reached within {self.limit}"
        if change := self.forecast_change():
            today = percent(self.today["share_expected"])
            text += f", against {today} {self.terms.today}. That is {change}"
        return f"{text}."

    def forecast_change(self) -> str:
        """Return 'a gain of 2.1 points (probably 1.5 to 2.6)', or '' if no change is forecast."""
        share = self.row["share_expected"]
        today = self.today["share_expected"]
        if share is None or not self._comparable or abs(share - today) <= 1e-9:
            return ""
        (change,) = printed_steps([today, share])
        sign = 1 if share > today else -1
        low, high = sorted(sign * self.row[f"gain_expected_{end}"] for end in ("low", "high"))
        return (
            f"a {'gain' if sign > 0 else 'loss'} of {points(abs(change))} points"
            f"{probably(abs(change), low, high)}"
        )

    @property
    def _comparable(self) -> bool:
        """Whether there are stations today, and they were measured at the plan's standard."""
        return bool(self.today["stations"]) and self.row["minutes"] == self.today["minutes"]

    def trip(self, word: str, column: str) -> str:
        """Return the plan's changes, and how long the average or the longest trip then takes.

        Args:
            word: 'average' or 'longest'.
            column: The column of summary.csv that holds that time in minutes.
        """
        then = self.row[column]
        today = self.today[column]
        if then is None:
            return f"{self.changes()} So there is no trip to measure."
        text = f"The {word} trip is then {minutes(then)} minutes"
        if today is not None:
            text += f", against {minutes(today)} {self.terms.today}"
        if self.row["districts_no_route"] or (
            today is not None and self.today["districts_no_route"]
        ):
            text += f", counting only districts that a road joins to an open {self.terms.station}"
        return f"{self.changes()} {text}."

    def posts(self) -> str:
        """Return where a fleet's units are placed, and which stations then open or close."""
        posts = [f"{site['units']} at {site_name(site)}" for site in self.sites if site["units"]]
        of_type = f" {self.row['type']}" if self.typed else ""
        units = counted(self.row["units"], f"{of_type} unit".strip())
        placed = f"Place {units}: {listed(posts, 7)}."
        new = self.stations("new")
        moved = self.row.get("units_moved")
        if kind_of(self.row["model"]).adds_to_todays_units and self.row["add"] is not None:
            had = {site["site_id"]: site["units"] for site in self.todays_sites}
            more = ((site["units"] - had.get(site["site_id"], 0), site) for site in self.sites)
            unit = f"{of_type} unit".strip()
            posts = [f"{counted(n, unit)} at {site_name(site)}" for n, site in more if n > 0]
            placed = f"Keep today's units where they are, and add {listed(posts, 7) or 'none'}."
        elif moved is not None and self.today["stations"]:
            placed += f" That moves {moved or 'none'} of today's units."
            more_units = self.row["units"] - sum(site["units"] for site in self.todays_sites)
            if more_units:
                change = "adds" if more_units > 0 else "gives up"
                placed += f" It {change} {counted(abs(more_units), 'unit')}."
        return sentences(placed, f"That takes {new}." if new else "", self.closures())
