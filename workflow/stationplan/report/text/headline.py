"""The headline: what is reached today, and how far that figure can be trusted."""

from stationplan.estimation.priors import REFERENCE_SERVICES, YEAR_DAYS
from stationplan.places.demand_points import BUILT_UP_KM, ROAD_KM
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.words import (
    by_number,
    counted,
    listed,
    minutes,
    part_of,
    percent,
    sentences,
    standard,
    within,
)

_LOGS = f"only {REFERENCE_SERVICES} logs, all of cities in rich countries"

NOTICED_WAIT = 0.005  # waits are mentioned if they lower the share in time by this much
CENTRES = {
    "geographic": "The geographic centre is the middle of the district's land.",
    "demand": "The demand centre is the average position of the district's demand.",
    "weighted": "The weighted centre lies between the middle of the land and the average position "
    "of the demand. It is nearer to that position in a district with more demand.",
}


def what_if(outcome: Outcome) -> str:
    """Return a scenario's changes, such as 'with 20% more calls'; or '' if it is no scenario."""
    assumed = outcome.what_ifs
    if len(assumed) > 1:
        return f"with {', '.join(assumed[:-1])} and {assumed[-1]}"
    return f"with {assumed[0]}" if assumed else ""


def todays_question(outcome: Outcome) -> str:
    reached = "reached in time" if outcome.forecast else "covered"
    if outcome.what_ifs:
        return f"What if: how much would be {reached}, {what_if(outcome)}?"
    return f"How much is {reached} today?"


def headline(outcome: Outcome) -> str:
    """Return the report's first paragraph: today's share, and what that figure allows for."""
    row = outcome.today.summary
    if not row["stations"]:
        return brief_headline(outcome)
    if not outcome.forecast:
        return _under_the_what_if(outcome, _coverage_in_full(outcome))
    slowest = ""
    if row["p90_expected"] is not None:
        slowest = (
            f"Nine in ten should be reached within {minutes(row['p90_expected'])} minutes, and the "
            f"mean is {minutes(row['mean_expected'])}."
        )
    return sentences(f"{brief_headline(outcome).removesuffix('.')}, {basis(outcome)}.", slowest)


def brief_headline(outcome: Outcome) -> str:
    """Return today's share in one or two sentences, with its interval if it is a forecast."""
    row = outcome.today.summary
    if not row["stations"]:
        return f"The study has no existing {outcome.terms.station}, so it starts from nothing."
    if not outcome.forecast:
        return _under_the_what_if(outcome, f"{_covered_share(outcome)}. {outcome.demand_counts}")
    low = percent(row["share_expected_low"])
    high = percent(row["share_expected_high"])
    interval = f" (90% interval: {low} to {high})"
    if outcome.forecast.distribution.source == "reference":
        interval = f" (probably {low} to {high})"
    elif outcome.forecast.distribution.source == "given":
        interval = f" ({low} to {high} for a wider or narrower spread)" if low != high else ""
    share = percent(row["share_expected"])
    text = f"Expect {share} of demand to be reached within {standard(row)}{interval}."
    return _under_the_what_if(outcome, text)


def _under_the_what_if(outcome: Outcome, text: str) -> str:
    """Return `text`, opened by the scenario's changes if it has any: 'With 20% more calls, ...'."""
    if not outcome.what_ifs:
        return text
    return f"W{what_if(outcome)[1:]}, {text[0].lower()}{text[1:]}"


def more_figures(outcome: Outcome) -> str:
    """Return the request for one more figure, if the forecast rests on fewer than three."""
    known = outcome.city.known
    if not known or known.count > 2 or outcome.evidence:
        return ""
    if known.count == 2:
        keys = ("p90_minutes", "median_minutes", "mean_minutes")
        third = next(key for key in keys if not getattr(known, key))
        return (
            "Two figures can't tell whether all times scatter widely, or a few calls are very "
            f"late. To settle that, add a third figure to `known`, such as `{third}`."
        )
    second = "median_minutes" if known.mean_minutes else "mean_minutes"
    return (
        "One figure can't tell whether some calls are very late. To narrow the "
        f"range, add a second figure to `known`, such as `{second}`."
    )


def days_of_the_log(outcome: Outcome) -> str:
    """Return which days the log covers, with a caution if that is less than a year."""
    evidence = outcome.evidence
    if not evidence:
        return ""
    if evidence.days is None:
        return "The calls have no dates, so it is not known whether they cover every season."
    days = f"The forecast rests on the calls of {evidence.period}."
    if evidence.days >= YEAR_DAYS:
        return days
    return (
        f"{days} That is less than a year. In another season, the share in time and the gain of a "
        "step may be much larger or smaller."
    )


def waits_today(outcome: Outcome) -> str:
    """Return a text on today's share if the wait for a free unit is counted too.

    The text is empty if the wait does not change the share.
    """
    row = outcome.today.summary
    with_wait = row.get("share_with_wait", 0)
    if row.get("mean_wait") is None or row["share_expected"] - with_wait < NOTICED_WAIT:
        return ""
    return sentences(
        f"That leaves out any wait for a unit, as the service's own times do. But "
        f"{percent(row['share_waiting'])} of calls find every unit busy, and wait "
        f"{minutes(row['mean_wait'])} minutes on average. With the wait, expect "
        f"{percent(with_wait)}.",
        waits_are_estimated(outcome),
    )


def waits_are_estimated(outcome: Outcome) -> str:
    """Return a sentence if the log does not show how long calls waited, and otherwise ''."""
    evidence = outcome.evidence
    if not evidence or evidence.shows_waits:
        return ""
    return "That is only an estimate, since the records do not show how long each call waited."


def real_times_are_longer(outcome: Outcome, with_keys: bool = True) -> str:
    """Return the caution of a study with no forecast. `with_keys` names the keys that give one."""

    def key(name: str) -> str:
        return f" (`{name}`)" if with_keys else ""

    if outcome.terms.to_site:
        data = f"The mean time of a trip{key('known')}"
        if outcome.network:  # a supplied matrix has no speeds to fit
            data += f" or a list of timed trips{key('speeds.calibrate')}"
        return (
            f"Real trips are often slower than the map suggests. {data} would give a forecast of "
            "real times."
        )
    return (
        "Real responses are slower than the map suggests. The service's mean and median response "
        f"times{key('known')} or its dispatch log{key('calls')} would give a forecast of real "
        "times."
    )


def to_fetch(outcome: Outcome) -> list[str]:
    """Return the data that would most improve a study with no log, the most useful first."""
    city = outcome.city
    unit = outcome.places.facts.demand_unit
    wanted = {
        "One published figure of today's times, such as the mean in your annual report (`known`). "
        "It tells how slow your town is.": outcome.forecast and not city.known,
        "A second published figure, such as the median (`known`). It tells whether some calls are "
        "very late, and narrows the range.": city.known and city.known.count == 1,
        "A third published figure, such as the time within which nine in ten are reached "
        "(`known`). It tells how the late calls are spread.": city.known and city.known.count == 2,
        "A list of past incidents, or a population raster (`demand`). It changes which sites are "
        "best.": unit in (ROAD_KM, BUILT_UP_KM, "districts", "buildings"),
        "Your own list of today's sites (`stations`). The map often lacks some.": not (
            city.stations and city.stations.file
        ),
        "A dispatch log (`calls`). It gives a forecast that is checked on real calls, and shows "
        "whether a new station or another engine would help more.": outcome.forecast,
    }
    if city.calls or outcome.terms.to_site:
        return []
    return [text for text, lacks in wanted.items() if lacks]


def brief_check(outcome: Outcome) -> str:
    """Return how the forecast did on the held-out calls, or '' if it was not checked."""
    evidence = outcome.evidence
    if not evidence or not evidence.check:
        return ""
    forecast, seen = (percent(evidence.check[f"share_{key}"]) for key in ("expected", "observed"))
    is_changed = outcome.city.logged_with or outcome.what_ifs
    city = ", and the city as it was logged" if is_changed else ""
    return sentences(
        f"The check: {evidence.tested_on} were kept out of the fit. For them{city}, we forecast "
        f"{forecast} and the log shows {seen}.",
        evidence.season,
    )


def check(outcome: Outcome) -> str:
    """Return `brief_check`, with a remark if the log's times are in whole minutes."""
    evidence = outcome.evidence
    if not evidence or not evidence.check:
        return ""
    whole_minutes = " Both shares are in the log's whole minutes." if evidence.rounded else ""
    return brief_check(outcome) + whole_minutes


def check_of_changes(outcome: Outcome) -> str:
    """Return how the forecast did where stations opened or closed during the log, or ''."""
    validation = outcome.evidence.validation if outcome.evidence else []
    rows = [row for row in validation if row["scope"] == "change"]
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
            f"{who} {change} on {date}. "
            f"In {by_number(len(alike), 'its first-due area', 'their first-due areas')}, "
            f"{mean('share_before', 'calls_before')} were in time before. From the earlier calls "
            f"alone we forecast {mean('share_expected', 'calls')} afterwards, and the log shows "
            f"{mean('share_observed', 'calls')}."
        )
    return sentences(*lines)


def hours_today(outcome: Outcome) -> str:
    """Return the expected share in the worst and the best period of the day, or ''."""
    rows = outcome.runs[0].rows("periods", outcome.today, ("centre", "minutes"))
    if not rows:
        return ""
    periods = [
        f"{percent(row['share_expected'])}, from {row['hours'].replace('-', ' to ')} h"
        for row in sorted(rows, key=lambda row: row["share_expected"])
    ]
    return f"By time of day, the lowest share is {periods[0]}. The highest is {periods[-1]}."


def beside_headline(outcome: Outcome) -> list[str]:
    """Return the figures to compare with the forecast: observed, published, and by map times."""
    if not outcome.today.summary["stations"]:
        return []
    lines = []
    evidence = outcome.evidence
    if evidence:
        seen = evidence.observed[0]
        lines.append(
            f"Observed in the whole log: {percent(seen['share_in_time'])} of "
            f"{counted(seen['calls'], 'timed call')}"
            + (
                ". That share is too high, because the log gives only whole minutes."
                if evidence.rounded
                else "."
            )
        )
    if evidence and outcome.known:
        compared = (
            f"{name} {given:g} minutes, against {minutes(forecast)}"
            for name, given, forecast in outcome.known
        )
        lines.append(
            f"The published figures give {listed(compared, 4, '; ')} from the log's forecast."
        )
    return [*lines, _coverage_in_full(outcome)]


def basis(outcome: Outcome) -> str:
    """Return what the forecast allows for, as a phrase that ends the headline's sentence."""
    assert outcome.forecast
    source = outcome.forecast.distribution.source
    crews = outcome.forecast.requests
    if outcome.evidence:
        seen = "" if outcome.what_ifs else " as the log shows them"
        return f"allowing for slow trips and busy crews{seen}"
    if source == "reference":
        fitted = (
            "the published figures of the scenario's base"
            if outcome.city.logged_with
            else "your published figures"
        )
        return f"as fitted to {fitted}. How times scatter is borrowed from {_LOGS}"
    varies = source == "fitted" or bool(outcome.city.spread)
    if outcome.terms.to_site:
        return "allowing for slow trips" if varies else "with no slow trip"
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
    """Return one line that says which figures are observed, forecast, or by map times."""
    if not outcome.forecast:
        return "Every covered share is by map times. None is observed."
    crews = "" if outcome.terms.to_site else " and busy crews"
    text = f"Expected shares are forecasts; map times leave out slow trips{crews}."
    return (
        f"Only what is called observed comes straight from the log. {text}"
        if outcome.evidence
        else text
    )


def _covered_share(outcome: Outcome) -> str:
    row = outcome.today.summary
    cover = f"the {row['stations']:,} existing {outcome.terms.stations} cover"
    if row["stations"] == 1:
        cover = f"the one existing {outcome.terms.station} covers"
    return f"By map times, {cover} {percent(row['share_covered'])} of demand within {standard(row)}"


def _coverage_in_full(outcome: Outcome) -> str:
    row = outcome.today.summary
    parts = f"{row['districts_covered']:,} of {counted(row['districts'], 'district')}"
    if outcome.today.centres_mislead:
        return (
            f"{_covered_share(outcome)}, at the centres of {parts}. {_coverage_at_points(outcome)}"
        )
    if outcome.unit != "districts":
        parts = f"{part_of(row['weight_covered'], row['weight'])} {outcome.unit}, in {parts}"
    text = f"{_covered_share(outcome)}: {parts}."
    if not row["districts_no_route"]:
        text += f" The longest trip takes {within(_longest_trip_minutes(row))}."
    return text


def _coverage_at_points(outcome: Outcome) -> str:
    """Return the share in time if each point of demand is timed, and not its district's centre."""
    row = outcome.today.summary
    share = row["share_covered_at_points"]
    about = "about " if outcome.places.facts.points_sampled else ""
    return (
        f"Timed one by one, {about}{part_of(share * row['weight'], row['weight'])} {outcome.unit} "
        f"are in time ({percent(share)})."
    )


def _longest_trip_minutes(row: Row) -> float:
    """Return the longest trip, rounded to 0.1 unless rounding would take it across the standard."""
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
    elif outcome.city.known:
        times = (
            "The supplied times are assumed to be the driving times of a car, as a web map gives "
            "them."
        )
    is_unchecked = outcome.forecast and not check(outcome)
    unchecked = "The forecast was not checked against a log of real trips." if is_unchecked else ""
    gains = "Every gain is modelled." if outcome.forecast and len(outcome.shown) > 1 else ""
    stations = outcome.city.stations
    mapped = (
        f"Today's {outcome.terms.stations} come from OpenStreetMap, which often lacks some."
        if stations and stations.osm
        else ""
    )
    return sentences(standing_of_figures(outcome), times, mapped, unchecked, gains)


def centres_in_words(outcome: Outcome) -> str:
    """Return what each of the study's kinds of centre is; or '', if it uses only the usual kind."""
    centres = outcome.city.centres
    if centres == ["geographic"]:
        return ""
    first = f"This figure is for the {centres[0]} centres." if len(centres) > 1 else ""
    return sentences("A district is timed at its centre.", *(CENTRES[c] for c in centres), first)
