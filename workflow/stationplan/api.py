"""The Python interface: run a city, load its results, or build and solve a matrix in memory."""

import json
import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stationplan.config.city import City
from stationplan.config.load import find_city, lacks_forecast, load_city
from stationplan.config.settings import Settings
from stationplan.config.stage_keys import PlaceKeys, RunKeys
from stationplan.config.yamlfile import read_quietly
from stationplan.errors import InputError
from stationplan.estimation.from_keys import forecast_from_keys
from stationplan.installation import bundle
from stationplan.places.given import add_given_demand, as_id, given_places
from stationplan.report.page.notice import SET_ASIDE, reason_shown
from stationplan.results.frames import as_frame
from stationplan.results.tables import run_tables, summary_table
from stationplan.runner.launch import launch
from stationplan.runner.source import CitySource
from stationplan.stages.solving.run import solve_run
from stationplan.travel.given_graph import times_on_graph
from stationplan.travel.times import Times, sparse_minutes


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The three main result tables, with the same columns as the CSV files.

    The tables of a whole study hold every run, so `sites` and `districts` then begin with the
    column `run`.
    """

    summary: pd.DataFrame  # one row for each plan
    sites: pd.DataFrame  # one row for each site of each plan
    districts: pd.DataFrame  # one row for each district under each plan
    folder: Path | None = None  # holds the report and every other result file

    def __repr__(self) -> str:
        shown = ["run", "minutes", "add", "status", "stations", "new_sites", "share_covered"]
        return self.summary[shown].to_string(index=False, max_colwidth=30, max_rows=30)


def run(
    city: str | os.PathLike[str],
    folder: str | os.PathLike[str] = ".",
    cores: int | None = None,
    **keys: Any,
) -> Result:
    """Run the jobs of a city that are not up to date, and return the city's results.

    Args:
        city: the path of a city file, or the name of a bundled city.
        folder: the working folder. The results go to results/<name>/ inside it.
        cores: how many processor cores to use. The default is all of them.
        **keys: keys of the city file or settings to override, as with `--config`. Paths in them
            start from `folder`.

    Raises:
        InputError: with the error message that `stationplan run` would print.
    """
    working = Path(folder).resolve()
    path = find_city(os.fspath(city), Path.cwd() if Path(city).exists() else working)
    working.mkdir(parents=True, exist_ok=True)
    overrides = [f"{key}={_yaml(value)}" for key, value in keys.items()]
    ending = launch([str(path), "--cores", str(cores or "all"), "--config", *overrides], working)
    if ending.code:
        raise InputError(
            ending.errors.removeprefix("ERROR: ").strip()
            or "Snakemake failed, and printed the reason."
        )
    city_keys = {
        key: _plain(value) for key, value in keys.items() if key not in Settings.model_fields
    }
    return load(working / "results" / load_city(path, city_keys, working).city.name)


def load(folder: str | os.PathLike[str]) -> Result:
    """Return the results that are saved in `folder`, such as results/malta.

    Warns if the results are out of date, which means that the inputs have changed or that a later
    run failed.

    Raises:
        InputError: if the folder holds no results.
    """
    path = Path(folder).resolve()

    def table(*parts: str) -> pd.DataFrame:
        try:
            return as_frame(path.joinpath(*parts).read_text(encoding="utf-8-sig"))
        except (OSError, ValueError):
            raise InputError(
                f"{folder}: the folder has no readable {'/'.join(parts)}. Give the results folder "
                "of one city, such as results/helsinki, after that city's run has finished."
            ) from None

    def of_all_runs(file: str) -> pd.DataFrame:
        frames = {name: table("runs", name, file) for name in summary["run"].unique()}
        return pd.concat(frames, names=["run"]).reset_index("run").reset_index(drop=True)

    summary = table("summary.csv")
    source = CitySource.recorded(path)
    unfinished = reason_shown(path) == "unfinished" or (path / SET_ASIDE["report.html"]).exists()
    if unfinished or (source and source.has_changed(path.parent.parent)):
        warnings.warn(f"{folder} is out of date. Run its city again.", stacklevel=2)
    return Result(summary, of_all_runs("sites.csv"), of_all_runs("districts.csv"), path)


def solve(
    times: pd.DataFrame,
    model: str,
    *,
    minutes: float | Iterable[float] = 4,
    weights: Any = None,
    existing: Any = (),
    costs: Any = None,
    spread: float | None = None,
    dispatch: dict[str, Any] | None = None,
    prices: dict[str, float] | None = None,
    other_demand: dict[str, Any] | None = None,
    **keys: Any,
) -> Result:
    """Return the plans of one model for a matrix of travel times. No file is written.

    Args:
        times: minutes, with a row for each district and a column for each site. Their labels are
            the ids. NaN means that there is no route.
        model: any model of a run, such as "lscp", "mclp" or "pmedian".
        minutes: the standard in minutes, or a list of standards.
        weights: each district's demand: a Series or dict by id, or a list in order. By default 1.
        existing: the ids of today's stations.
        costs: each site's cost, in the same forms as `weights`. By default 1.
        spread: the standard deviation of the logarithm of travel time, for expected shares.
        dispatch: `calls_per_hour`, `busy_minutes` and `all_busy`, for busy crews.
        prices: for "improve", what a city file gives under `costs`.
        other_demand: for "robust", further weights by name, each given as `weights` is.
        **keys: any other key of a run, such as `add=2` or `time_limit_seconds=60`.

    Raises:
        InputError: naming the argument or key, and the fix.
    """
    places, dense = given_places(times, weights, costs, existing)
    add_given_demand(places, other_demand or {})
    keys = _plain({"model": model, "minutes": minutes} | keys)
    for key in keys.keys() & {"open", "require", "forbid"}:
        keys[key] = [as_id(site) for site in np.atleast_1d(np.array(keys[key], dtype=object))]
    try:
        city = City.checked(
            {
                "name": "solve",
                "runs": [keys],
                "spread": spread,
                "dispatch": dispatch,
                "costs": prices,
            },
            "solve",
        )
    except InputError as error:  # the caller gave keywords, and knows of no `runs`
        raise InputError(re.sub(r"`runs\[1\]`: |runs\[1\]\.", "", str(error))) from None
    if fault := lacks_forecast(city):
        raise InputError(f"solve: {fault}")
    run = city.runs[0]
    of_run = RunKeys.for_run(city, run)
    forecast = forecast_from_keys(of_run, places, None)
    settings = Settings.checked(read_quietly(bundle() / "config.yaml"), "config.yaml")
    matrix = {"geographic": Times(sparse_minutes(dense))}
    result = solve_run(
        of_run, run, places, matrix, settings.time_limit_seconds, settings.gap, forecast
    )
    tables = run_tables(result, places)
    return Result(
        as_frame(summary_table([result])), as_frame(tables["sites"]), as_frame(tables["districts"])
    )


def travel_times(
    graph: Any,
    sites: Any,
    districts: Any,
    *,
    direction: str = "from_site",
    max_snap_m: float = 1000,
    vehicle: dict[str, float] | str | None = None,
    **speeds: Any,
) -> pd.DataFrame:
    """Return the travel times between sites and districts on an OSMnx graph, ready for `solve`.

    An edge that has `speed_kph` keeps it, unless `kmh` names its class. Other edges get a speed
    from their class, speed limit and surface, as in a study. Nothing is downloaded or written.

    Args:
        graph: an OSMnx graph, projected or not, and simplified or not.
        sites: a GeoDataFrame in any CRS, indexed by id. A polygon counts as its middle point.
        districts: a GeoDataFrame of the same form as `sites`.
        direction: "from_site", or "to_site" where people travel to the site.
        max_snap_m: how far a place may lie from a road, in metres.
        vehicle: `height_m`, `width_m` and `weight_t`, or "none" to pass every barrier. By default
            a fire engine, and for "to_site" a car.
        **speeds: keys of a city file's `speeds`, such as `factor=0.8` or `kmh={"primary": 40}`.

    Returns:
        Minutes, with a row for each district and a column for each site. NaN means no route.

    Raises:
        InputError: naming the argument, and the fix.
    """
    if "calibrate" in speeds:
        raise InputError("`calibrate` needs a whole study. Give it in a city file, under `speeds`.")
    roads = {"max_snap_m": max_snap_m} | ({"vehicle": vehicle} if vehicle else {})
    keys = {"name": "graph", "direction": direction, "roads": roads, "speeds": speeds}
    try:
        city = City.checked(_plain(keys), "travel_times")
        minutes, problems = times_on_graph(PlaceKeys.of(city), graph, sites, districts)
    except InputError as error:  # the caller gave keywords, and knows of no city file
        raise InputError(re.sub(r"`speeds`: |(?<=`)(speeds|roads)\.", "", str(error))) from None
    for problem in problems:
        warnings.warn(problem, stacklevel=2)
    return pd.DataFrame(np.where(np.isinf(minutes), np.nan, minutes), districts.index, sites.index)


def _plain(value: Any) -> Any:
    """Convert numpy numbers, ranges, sets and paths to the plain types that YAML can hold."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic):
        return value.item()
    return [_plain(item) for item in value] if pd.api.types.is_list_like(value) else value


def _yaml(value: Any) -> str:
    return json.dumps(_plain(value), ensure_ascii=False)
