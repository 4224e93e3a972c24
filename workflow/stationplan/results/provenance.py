"""Writes provenance.json, the record from which a study can be checked and repeated."""

import datetime
import platform
from importlib.metadata import version
from pathlib import Path

from stationplan.estimation.from_keys import rough_forecast
from stationplan.results.case import Row
from stationplan.results.measures import finite
from stationplan.results.outcome import Outcome
from stationplan.store import save_json

_LIBRARIES = ("snakemake", "highspy", "igraph", "osmium", "osmnx", "numpy", "scipy", "shapely")


def write_provenance(outcome: Outcome, origin: Row, horizon: float, path: Path) -> None:
    """Write provenance.json.

    Args:
        outcome: The solved city.
        origin: What only the workflow knows, such as the settings.
        horizon: The matrix's cut-off time in minutes; infinite if it has none.
        path: The file to write.
    """
    places = outcome.places
    facts = vars(outcome.network.facts).copy() if outcome.network else {}
    facts |= {key: value for key, value in vars(places.facts).items() if value is not None}
    facts |= places.counts
    if outcome.calibration:
        facts["calibration"] = vars(outcome.calibration).copy()
        del facts["calibration"]["held_out_trips"]  # they are in calibration.csv
    if outcome.evidence:
        evidence = outcome.evidence
        facts["log"] = {
            "rows": evidence.account,
            "timed_calls": evidence.timed_account,
            "columns": evidence.headers,
            "share_from_nearest": evidence.from_nearest,
        }
    distribution = (outcome.forecast or rough_forecast(outcome.network)).distribution
    facts["spread" if outcome.forecast else "rough"] = distribution.for_provenance()
    if outcome.forecast:
        requests = outcome.forecast.requests
        facts["crews"] = requests and {
            "load": requests.load,
            "away": requests.unavailability.usual,
            "replayed": requests.from_log,
            "inferred": requests.busy_is_inferred,
        }
    save_json(
        path,
        {
            "made": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            "config": outcome.city.model_dump(mode="json"),
            **origin,
            "osm_date": facts.pop("osm_date", None),
            "horizon_minutes": finite(horizon),
            "facts": facts,
            "versions": {"python": platform.python_version()}
            | {name: version(name) for name in ("stationplan", *_LIBRARIES)},
            "warnings": outcome.warnings(),
        },
    )
