"""How many stations are needed to reach each share of the demand, in words and as a table.

The figures come from ladder.csv, which is named for its rising aims. Each of its rows has an aim,
such as 90%, and the last aim is all the demand that can be reached.

In a table's header, a leading '#' marks a column of numbers.
"""

from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.words import by_number, counted, percent, points, sentences, standard

_TOO_MANY_TIMES_TODAY = 3  # if full cover needs this many times today's stations, suggest zones


def ladder_answer(outcome: Outcome) -> str:
    """Return how many new stations are needed, by the forecast and then by map times."""
    return sentences(_by_the_forecast(outcome) if outcome.forecast else "", _by_map_times(outcome))


def _by_the_forecast(outcome: Outcome) -> str:
    key = "new_stations_expected"
    *rows, _ = outcome.tables["ladder"]
    station = outcome.terms.station
    following = next((row for row in rows if row[key] != 0), None)
    if following is None:
        return f"No new {station} is needed to reach {rows[-1]['aim']} in time."
    aim = f"To reach {following['aim']} in time"
    if following[key] is None:
        return f"{aim}, no number of {outcome.terms.stations} was found to be enough."
    return f"{aim} takes about {counted(following[key], f'new {station}')}."


def _by_map_times(outcome: Outcome) -> str:
    *rows, full_cover = outcome.tables["ladder"]
    today = outcome.today.summary
    stations = outcome.terms.stations
    within_reach = [row for row in rows if row["stations"] is not None]
    everything = "all demand"
    if full_cover["share_covered"] < 1 - 1e-9:
        everything = f"all that can be reached ({percent(full_cover['share_covered'])})"
    if not full_cover["new_stations"]:
        return f"By map times, today's {stations} cover {everything}."
    most = counted(full_cover["new_stations"], f"new {outcome.terms.station}")
    parts = [f"To cover {everything} within {standard(today)}, by map times, takes at most {most}."]
    last = within_reach[-1] if within_reach else full_cover
    if last["new_stations"] and (more := full_cover["new_stations"] - last["new_stations"]):
        rest = points(full_cover["share_covered"] - last["share_covered"])
        parts.append(
            f"Of those, {more:,} {by_number(more, 'is', 'are')} needed only for the last {rest} "
            "points."
        )
    if today["stations"] and full_cover["stations"] >= _TOO_MANY_TIMES_TODAY * today["stations"]:
        advice = "one standard does not suit the whole area. Give each part its own, with `zones`"
        if outcome.city.zones:
            advice = "the standards do not suit the whole area. Try longer ones for remote zones"
        parts.append(
            f"That makes {full_cover['stations'] / today['stations']:.0f} times as many "
            f"{stations} as there are today, so {advice}."
        )
    return sentences(*parts)


def ladder_table(outcome: Outcome) -> ReportSection:
    """Return the report's table of the new stations that each share of the demand needs."""
    columns = {"#Expected, about": "new_stations_expected"} if outcome.forecast else {}
    columns["#By map times, at most"] = "new_stations"

    def count(row: Row, key: str) -> str:
        if row[key] is not None:
            return f"{row[key]:,}"
        return "–" if row["aim"] == "all" else "not reached"

    return ReportSection(
        "",
        "",
        [f"New {outcome.terms.stations} for", *columns],
        [
            [
                f"all within reach ({percent(row['share_covered'])})"
                if row["aim"] == "all"
                else row["aim"],
                *(count(row, key) for key in columns.values()),
            ]
            for row in outcome.tables["ladder"]
        ],
        "ladder.csv",
    )
