"""What to tell the reader where a forecast missed its check."""

from scipy.special import ndtri

from stationplan.calls.evidence import Evidence, Row
from stationplan.estimation.intervals import Z_90
from stationplan.words import counted, listed, percent, points

_PARTS = {
    "station": (
        "the area of {}",
        "Check the stations' places, units and dates, and the roads about them",
    ),
    "zone": ("the zone {}", "Trust no zone's expected share further than that"),
    "hours": ("the hours {}", "Trust no period's expected share further than that"),
    "target": ("the target '{}'", "Trust its expected share no further than that"),
    "change": (
        "the ground of {} after its change",
        "Trust the gain or the loss of a plan no further than that",
    ),
}
_FALSE_ALARMS = 0.02  # the chance that any part of one scope is named by chance alone
_NOTICED = 0.05
_FEWEST_CALLS = 20


def misses(evidence: Evidence) -> list[str]:
    """Return a warning for the whole, and one for each scope that has a part far off."""
    check = evidence.check
    if check is None:
        return [
            "The forecast is not checked: the log has too few calls on one side of `test_from`."
        ]
    found = [_of_the_whole(check, evidence.tested_on)] if _errors(check) > Z_90 else []
    for scope, (name, advice) in _PARTS.items():
        rows = [row for row in evidence.validation if row["scope"] == scope]
        most = -ndtri(_FALSE_ALARMS / 2 / max(len(rows), 1))  # Bonferroni's correction
        far = [
            row
            for row in sorted(rows, key=_errors, reverse=True)
            if _errors(row) > most and _miss(row) >= _NOTICED and row["calls"] >= _FEWEST_CALLS
        ]
        parts = (
            f"{name.format(row['key'])}, {percent(row['share_expected'])} was forecast and "
            f"{percent(row['share_observed'])} observed, of {counted(row['calls'], 'call')}"
            for row in far
        )
        if far:
            found.append(
                f"The check missed by more than chance: in {listed(parts, 3, '; in ')}. {advice}."
            )
    return found


def _miss(row: Row) -> float:
    return abs(row["share_observed"] - row["share_expected"])


def _errors(row: Row) -> float:
    """Return by about how many standard errors the forecast missed."""
    end = "high" if row["share_observed"] > row["share_expected"] else "low"
    return Z_90 * _miss(row) / max(abs(row[f"share_expected_{end}"] - row["share_expected"]), 1e-9)


def _of_the_whole(check: Row, tested_on: str) -> str:
    low, high, seen = (
        percent(check[f"share_{key}"]) for key in ("expected_low", "expected_high", "observed")
    )
    cause = "That is too far for chance: something has changed, or the model lacks it."
    if _errors(check) < 2.6:
        cause = "So narrow a miss may be chance; otherwise something has changed."
    return (
        f"The forecast missed its check. For {tested_on} it gave {low} to {high} in time, and the "
        f"log shows {seen}. {cause} Expected shares may be {points(_miss(check))} points off."
    )
