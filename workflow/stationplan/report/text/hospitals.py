"""The time that patients take to reach hospital, in words."""

from collections import Counter

from stationplan.results.outcome import Outcome
from stationplan.words import minutes, percent, sentences, site_name


def to_hospital(outcome: Outcome) -> str:
    """Return the forecast time from the call until the patient is at hospital, or '' if none."""
    row = outcome.today.summary
    if row.get("mean_to_hospital") is None:
        return ""
    left_out = ""
    if not outcome.evidence and outcome.city.measure != "call":
        parts = "Call handling and turnout" if outcome.city.measure == "travel" else "Call handling"
        left_out = f"{parts} would add to those times."
    return sentences(
        f"Expect a patient to reach hospital {minutes(row['mean_to_hospital'])} minutes after the "
        f"call on average, and nine in ten within {minutes(row['p90_to_hospital'])}.",
        left_out,
    )


def nearest_hospitals(outcome: Outcome) -> str:
    """Return a text on the hospitals.

    It gives the mean map time to the nearest hospital, and names the hospital that serves the most
    demand.
    """
    places = outcome.places
    if places.hospitals.empty:
        return ""
    reached = places.districts.dropna(subset="hospital_minutes")
    weight = reached["weight"]
    if not weight.any():
        return ""
    mean_minutes = weight @ reached["hospital_minutes"] / weight.sum()
    names = places.hospitals.set_index("id")["name"]
    shares = Counter((weight.groupby(reached["hospital_id"]).sum() / weight.sum()).to_dict())
    parts = (
        f"{site_name({'name': names[key], 'site_id': key})} is the nearest hospital for the most "
        f"demand ({percent(share)})"
        for key, share in shares.most_common()
    )
    return (
        f"By map times, the trip to the nearest hospital takes {minutes(mean_minutes)} minutes on "
        f"average. {next(parts)}."
    )
