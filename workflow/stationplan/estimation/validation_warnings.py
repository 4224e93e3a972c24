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
        "Check the stations' places, units and dates, and the roads about them",
    ),
    "zone": ("the zone {}", "The expected share of any zone may be that far off"),
    "hours": ("the hours {}", "The expected share of any period may be that far off"),
    "target": ("the target '{}'", "Its expected share may be that far off"),
    "change": (
        "the first-due area of {} after its change",
        "The gain or the loss of a plan may be that far off",
    ),
}


def warn_of_misses(evidence: Evidence) -> None:
    """Raise a major warning if the whole check missed, and for each scope with a group far off."""
    check = evidence.check
    if check is None:
        warn.alarm(
            "The forecast is not checked: the log has too few calls on one side of `test_from`."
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
                f"The check missed by more than chance: in {listed(parts, 3, '; in ')}. {advice}."
            )


def _far_off(rows: list[Row]) -> list[Row]:
    """Return the rows that missed by more than any of them would by chance, the worst first."""
    most = -ndtri(priors.FALSE_ALARMS / 2 / max(len(rows), 1))  # Bonferroni's correction
    return [
        row
        for row in sorted(rows, key=standard_errors, reverse=True)
        if standard_errors(row) > most
        and miss_of(row) >= priors.NOTICED_MISS
        and row["calls"] >= priors.FEWEST_CALLS_OF_A_MISS
    ]


def has_missed(check: Row) -> bool:
    """Return whether the observed share of a row of validation.csv lies outside its interval."""
    return standard_errors(check) > Z_90


def is_far_off(check: Row) -> bool:
    """Return whether such a row missed by so much that the advice is in doubt."""
    is_weighty = miss_of(check) >= priors.DOUBTED_MISS
    return is_weighty and standard_errors(check) >= priors.DOUBTED_STANDARD_ERRORS


def miss_of(row: Row) -> float:
    """Return by what share the forecast missed, in a row of validation.csv."""
    return abs(row["share_observed"] - row["share_expected"])


def standard_errors(row: Row) -> float:
    """Return the miss of a row of validation.csv, in approximate standard errors."""
    end = "high" if row["share_observed"] > row["share_expected"] else "low"
    half_width = abs(row[f"share_expected_{end}"] - row["share_expected"])
    return Z_90 * miss_of(row) / max(half_width, 1e-9)


def missed_check(check: Row, tested_on: str) -> str:
    """Return the words for a miss of all the later calls."""
    cause = "That is too far for chance: something has changed, or the model lacks it."
    if standard_errors(check) < priors.DOUBTED_STANDARD_ERRORS:
        cause = "So narrow a miss may be chance; otherwise something has changed."
    return (
        f"The forecast missed its check. For {tested_on} it gave "
        f"{percent(check['share_expected_low'])} to {percent(check['share_expected_high'])} in "
        f"time, and the log shows {percent(check['share_observed'])}. {cause} Expected shares may "
        f"be {points(miss_of(check))} points off."
    )
