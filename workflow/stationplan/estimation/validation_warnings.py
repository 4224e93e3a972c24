"""Writes the warnings for a forecast that missed its check on held-out calls.

A *scope* is a way of grouping the calls in validation.csv, such as by station or by zone.

A *miss* is the difference between the observed and the expected share of calls in time.
"""

from scipy.special import ndtri

from stationplan import warn
from stationplan.calls.evidence import Evidence, Row
from stationplan.estimation import priors
from stationplan.estimation.intervals import Z_90
from stationplan.words import counted, listed, percent, points

# For each scope: the words that name one of its groups, and the advice to the user.
_SCOPES = {
    "station": (
        "the area of {}",
        "Check the stations' locations, units and dates, and the roads around them",
    ),
    "zone": ("the zone {}", "The expected share of any zone may be off by a similar amount"),
    "hours": ("the hours {}", "The expected share of any period may be off by a similar amount"),
    "target": ("the target '{}'", "The target's expected share may be off by a similar amount"),
    "change": (
        "the first-due area of {} after that station opened or closed",
        "The gain or the loss of a plan may be off by a similar amount",
    ),
}


def warn_of_misses(evidence: Evidence) -> None:
    """Raise a major warning if the whole check missed, and for each scope with a group far off."""
    check = evidence.check
    if check is None:
        warn.alarm(
            "The forecast was not checked on held-out calls: the log has too few calls on one "
            "side of `test_from`."
        )
        return
    if has_missed(check) and not evidence.season:
        warn.alarm(missed_check(check, evidence.tested_on))
    for scope, (name, advice) in _SCOPES.items():
        rows = [row for row in evidence.validation if row["scope"] == scope]
        parts = [
            f"{name.format(row['key'])}, {percent(row['share_expected'])} was forecast and "
            f"{percent(row['share_observed'])} observed, of {counted(row['calls'], 'call')}"
            for row in _far_off(rows)
        ]
        if parts:
            warn.alarm(
                "The check on held-out calls missed by more than chance explains: in "
                f"{listed(parts, 3, '; in ')}. {advice}."
            )


def _far_off(rows: list[Row]) -> list[Row]:
    """Return the rows whose miss is too large for chance, given their number, the worst first."""
    # The more groups are tested, the larger a miss must be (Bonferroni's correction).
    most_standard_errors = -ndtri(priors.FALSE_ALARMS / 2 / max(len(rows), 1))
    return [
        row
        for row in sorted(rows, key=standard_errors, reverse=True)
        if standard_errors(row) > most_standard_errors
        and miss_of(row) >= priors.NOTICED_MISS
        and row["calls"] >= priors.FEWEST_CALLS_OF_A_MISS
    ]


def has_missed(check: Row) -> bool:
    """Return whether the observed share of a row of validation.csv lies outside its interval."""
    return standard_errors(check) > Z_90


def is_far_off(check: Row) -> bool:
    """Return whether a row of validation.csv missed by enough to withhold the advice."""
    is_large = miss_of(check) >= priors.DOUBTED_MISS
    return is_large and standard_errors(check) >= priors.DOUBTED_STANDARD_ERRORS


def miss_of(row: Row) -> float:
    """Return by what share the forecast missed, in a row of validation.csv."""
    return abs(row["share_observed"] - row["share_expected"])


def standard_errors(row: Row) -> float:
    """Return the miss of a row of validation.csv, in approximate standard errors."""
    end = "high" if row["share_observed"] > row["share_expected"] else "low"
    half_width = abs(row[f"share_expected_{end}"] - row["share_expected"])
    return Z_90 * miss_of(row) / max(half_width, 1e-9)


def missed_check(check: Row, tested_on: str) -> str:
    """Return the message for a check that missed on all the held-out calls together."""
    cause = (
        "The difference is too large for chance: something has changed, or the model leaves "
        "something out."
    )
    if standard_errors(check) < priors.DOUBTED_STANDARD_ERRORS:
        cause = "A miss this small may be chance. Otherwise something has changed."
    return (
        f"The forecast missed its check on held-out calls. For {tested_on} it predicted "
        f"{percent(check['share_expected_low'])} to {percent(check['share_expected_high'])} in "
        f"time, and the log shows {percent(check['share_observed'])}. {cause} Expected shares may "
        f"be {points(miss_of(check))} points off."
    )
