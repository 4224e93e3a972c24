"""The stations that each share of demand takes, in words and as a table."""

from stationplan.report.text.section import Section
from stationplan.results.outcome import Outcome
from stationplan.words import counted, listed, percent, points, sentences, standard

_SEVERAL = 3  # times today's stations


def ladder_answer(outcome: Outcome) -> str:
    *rungs, top = outcome.tables["ladder"]
    today = outcome.today.summary
    within_reach = [rung for rung in rungs if rung["stations"] is not None]
    everything = "all demand"
    if top["share_covered"] < 1 - 1e-9:
        everything = f"all that can be reached ({percent(top['share_covered'])})"
    if not top["new_stations"]:
        return f"None more: by typical times, today's stations cover {everything}."
    steps = [
        f"{rung['new_stations']:,} for {rung['aim']}"
        for rung in within_reach
        if rung["new_stations"]
    ]
    steps.append(f"{top['new_stations']:,} for {everything}")
    parts = [f"New stations, at most, to cover demand within {standard(today)} by typical times: "
            f"{listed(steps, 5, '; ')}."]  # fmt: skip
    last = within_reach[-1] if within_reach else top
    if last["new_stations"] and (more := top["new_stations"] - last["new_stations"]):
        rest = points(top["share_covered"] - last["share_covered"])
        parts.append(f"So the last {rest} points take {more:,} of them.")
    if today["stations"] and top["stations"] >= _SEVERAL * today["stations"]:
        advice = "one standard does not suit the whole area. Give each part its own, with `zones`"
        if outcome.city.zones:
            advice = "the standards do not suit the whole area. Try longer ones for remote zones"
        parts.append(
            f"The full cover takes {top['stations'] / today['stations']:.0f} times today's "
            f"{counted(today['stations'], 'station')}, so {advice}."
        )
    return sentences(*parts)


def ladder_table(outcome: Outcome) -> Section:
    return Section(
        "",
        "",
        [
            "To cover",
            "#New, at most",
            "#In all",
            "#By typical times" if outcome.forecast else "#Covered",
        ],
        [
            [
                "all within reach" if rung["aim"] == "all" else rung["aim"],
                *(
                    "–" if rung[key] is None else f"{rung[key]:,}"
                    for key in ("new_stations", "stations")
                ),
                percent(rung["share_covered"]) if rung["stations"] is not None else "no plan can",
            ]
            for rung in outcome.tables["ladder"]
        ],
        "ladder.csv",
    )
