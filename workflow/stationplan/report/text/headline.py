"""The headline: what is reached today, and how far that figure can be trusted."""

from stationplan.response.spread import Learnt
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.words import (
    by_number,
    counted,
    minutes,
    part_of,
    percent,
    sentences,
    standard,
    within,
)

BEST_CASE = (
    "This is a best case, in which no trip is slow and no crew is out on another call. Where it "
    "is high, the real share can be ten points lower or more."
)


def headline(outcome: Outcome) -> str:
    row = outcome.today.summary
    if not row["stations"]:
        start = "The study has no existing station, so it starts from nothing."
        if outcome.forecast:
            return start
        return f"{start} Each share below is a best case, with no slow trip and no busy crew."
    if not outcome.forecast:
        return f"{_covered(outcome, 'The')} {BEST_CASE}"
    low, high = percent(row["share_expected_low"]), percent(row["share_expected_high"])
    doubt = f" (90% interval: {low} to {high})"
    if not isinstance(outcome.forecast.spread, Learnt):
        doubt = f" ({low} to {high} for a wider or narrower spread)" if low != high else ""
    slowest = ""
    if row["p90_expected"] is not None:
        slowest = (
            f"Nine in ten should be reached within {minutes(row['p90_expected'])} minutes, and the "
            f"mean is {minutes(row['mean_expected'])}."
        )
    return sentences(
        f"Expect {percent(row['share_expected'])} of demand to be reached within "
        f"{standard(row)}{doubt}, {basis(outcome)}.",
        slowest,
    )


def check(outcome: Outcome) -> str:
    """Return how the forecast did on calls that its fit never saw, or ''."""
    evidence = outcome.evidence
    if not evidence or not evidence.check:
        return ""
    whole_minutes = ", both in the log's whole minutes" if evidence.rounded else ""
    scenario = " in the city as it was, and this scenario's changes are applied to it"
    scenario = scenario if outcome.city.logged_with else ""
    return (
        f"The check: on {evidence.tested_on}, which the fit never saw, we forecast "
        f"{percent(evidence.check['share_expected'])} and the log shows "
        f"{percent(evidence.check['share_observed'])}{whole_minutes}. The figure above is then "
        f"fitted to the whole log{scenario}."
    )


def check_of_changes(outcome: Outcome) -> str:
    """Return how the forecast did where stations opened or closed during the log, or ''."""
    rows = [
        row
        for row in (outcome.evidence.validation if outcome.evidence else [])
        if row["scope"] == "change"
    ]
    lines = []
    for date, change in dict.fromkeys((row["date"], row["change"]) for row in rows):
        alike = [row for row in rows if (row["date"], row["change"]) == (date, change)]

        def mean(column: str, weight: str, alike: list[Row] = alike) -> str:
            calls = sum(row[weight] for row in alike)
            return percent(
                sum((row[column] or 0) * row[weight] for row in alike) / calls if calls else None
            )

        who = alike[0]["key"] if len(alike) == 1 else counted(len(alike), "station")
        lines.append(
            f"{who} {change} on {date}. On {by_number(len(alike), 'its', 'their')} ground, "
            f"{mean('share_before', 'calls_before')} were in time before. From the earlier calls "
            f"alone we forecast {mean('share_expected', 'calls')} afterwards, and the log shows "
            f"{mean('share_observed', 'calls')}."
        )
    return sentences(*lines)


def hours_today(outcome: Outcome) -> str:
    """Return the expected share in each period of the day, or ''."""
    rows = outcome.runs[0].rows("periods", outcome.today, ("centre", "minutes"))
    shares = (
        f"{row['hours'].replace('-', '–')} h {percent(row['share_expected'])}" for row in rows
    )
    return f"By time of day: {'; '.join(shares)}." if rows else ""


def beside_headline(outcome: Outcome) -> list[str]:
    """Return what was observed, and what typical times alone give."""
    if not outcome.forecast or not outcome.today.summary["stations"]:
        return []
    lines, evidence = [], outcome.evidence
    if evidence:
        seen = evidence.observed[0]
        lines.append(
            f"Observed in the whole log: {percent(seen['share_in_time'])} of "
            f"{counted(seen['calls'], 'timed call')}"
            + (", flattered by its whole minutes." if evidence.rounded else ".")
        )
    return [*lines, _covered(outcome, "By typical times alone, the")]


def basis(outcome: Outcome) -> str:
    """Return what the forecast allows for."""
    assert outcome.forecast
    spread, crews = outcome.forecast.spread, outcome.forecast.crews
    if outcome.evidence:
        return "allowing for slow trips and busy crews as the log shows them"
    varies = isinstance(spread, Learnt) or spread.sigma > 0
    if crews:
        return (
            "allowing for slow trips and busy crews"
            if varies
            else "allowing for busy crews but for no slow trip"
        )
    return (
        "allowing for slow trips but for no busy crew"
        if varies
        else "with no slow trip and no busy crew"
    )


def standing_of_figures(outcome: Outcome) -> str:
    """Return in a line which figures are observed, which forecast, and which neither."""
    if not outcome.forecast:
        return "Coverage is modelled, not observed, and is a best case."
    text = "Expected shares are forecasts; typical times leave out slow trips and busy crews."
    return (
        f"Only what is called observed comes straight from the log. {text}"
        if outcome.evidence
        else text
    )


def _covered(outcome: Outcome, opening: str) -> str:
    row, demand = outcome.today.summary, ""
    if outcome.unit != "districts":
        demand = f"{part_of(row['weight_covered'], row['weight'])} {outcome.unit}, in "
    reach = f"{row['stations']:,} existing stations reach"
    if row["stations"] == 1:
        reach = "one existing station reaches"
    text = (
        f"{opening} {reach} {percent(row['share_covered'])} of demand within "
        f"{standard(row)}: {demand}{row['districts_covered']:,} of "
        f"{counted(row['districts'], 'district')}."
    )
    if not row["districts_no_route"]:
        text += f" The last district is reached after {within(_last(row))}."
    return text


def _last(row: Row) -> float:
    """Return the longest trip, rounded unless that would bring it to the standard's other side."""
    rounded = round(row["max_minutes"], 1)
    same_side = (rounded <= row["minutes"]) == (row["max_minutes"] <= row["minutes"])
    return rounded if same_side else row["max_minutes"]


def trust(outcome: Outcome) -> str:
    """Return what the figures rest on, for a reader who sees only the first page."""
    times = "Travel times were supplied with the city."
    if outcome.network:
        fit = outcome.calibration
        times = "Speeds are assumed, not measured."
        if fit and fit.applied:
            times = f"Speeds are fitted to {counted(fit.trips, 'observed trip')}."
    unchecked = "" if check(outcome) else "No figure was checked against a dispatch log."
    gains = "Every gain is modelled." if len(outcome.runs) > 1 else ""
    stations = outcome.city.stations
    mapped = (
        "Today's stations are OpenStreetMap's, which often lacks some."
        if stations and stations.osm
        else ""
    )
    return sentences(standing_of_figures(outcome), times, mapped, unchecked, gains)
