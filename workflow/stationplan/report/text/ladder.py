"""The stations that each share of demand takes, in words and as a table."""

from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.words import counted, percent, points, sentences, standard

_SEVERAL = 3  # times today's stations


def ladder_answer(outcome: Outcome) -> str:
    """Return how many new stations are needed, by the forecast and then by map times."""
    return sentences(_by_the_forecast(outcome) if outcome.forecast else "", _by_map_times(outcome))


def _by_the_forecast(outcome: Outcome) -> str:
    key = "new_stations_expected"
    *rungs, _ = outcome.tables["ladder"]
    station = outcome.terms.station
    following = next((rung for rung in rungs if rung[key] != 0), None)
    if following is None:
        return f"No new {station} is needed to reach {rungs[-1]['aim']} in time."
    aim = f"To reach {following['aim']} in time"
    if following[key] is None:
        return f"{aim}, no number of {outcome.terms.stations} was found to be enough."
    return f"{aim} takes about {counted(following[key], f'new {station}')}."


def _by_map_times(outcome: Outcome) -> str:
    *rungs, top = outcome.tables["ladder"]
    today = outcome.today.summary
    stations = outcome.terms.stations
    within_reach = [rung for rung in rungs if rung["stations"] is not None]
    everything = "all demand"
    if top["share_covered"] < 1 - 1e-9:
        everything = f"all that can be reached ({percent(top['share_covered'])})"
    if not top["new_stations"]:
        return f"By map times, today's {stations} cover {everything}."
    most = counted(top["new_stations"], f"new {outcome.terms.station}")
    parts = [f"To cover {everything} within {standard(today)}, by map times, takes at most {most}."]
    last = within_reach[-1] if within_reach else top
    if last["new_stations"] and (more := top["new_stations"] - last["new_stations"]):
        rest = points(top["share_covered"] - last["share_covered"])
        parts.append(f"The last {rest} points take {more:,} of them.")
    if today["stations"] and top["stations"] >= _SEVERAL * today["stations"]:
        advice = "one standard does not suit the whole area. Give each part its own, with `zones`"
        if outcome.city.zones:
            advice = "the standards do not suit the whole area. Try longer ones for remote zones"
        parts.append(
            f"The full cover takes {top['stations'] / today['stations']:.0f} times today's "
            f"{counted(today['stations'], outcome.terms.station)}, so {advice}."
        )
    return sentences(*parts)


def ladder_table(outcome: Outcome) -> ReportSection:
    columns = {"#Expected, about": "new_stations_expected"} if outcome.forecast else {}
    columns["#By map times, at most"] = "new_stations"

    def count(rung: Row, key: str) -> str:
        if rung[key] is not None:
            return f"{rung[key]:,}"
        return "–" if rung["aim"] == "all" else "not reached"

    return ReportSection(
        "",
        "",
        [f"New {outcome.terms.stations} for", *columns],
        [
            [
                f"all within reach ({percent(rung['share_covered'])})"
                if rung["aim"] == "all"
                else rung["aim"],
                *(count(rung, key) for key in columns.values()),
            ]
            for rung in outcome.tables["ladder"]
        ],
        "ladder.csv",
    )
