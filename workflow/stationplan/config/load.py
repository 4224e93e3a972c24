"""Load a city file as a checked City: resolve paths and `extend`, and apply overrides and
defaults.
"""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stationplan import warn
from stationplan.config.city import DEFAULT_RUNS, LOG_RUNS, City, LoggedWith
from stationplan.config.settings import Settings
from stationplan.config.yamlfile import read_quietly, read_yaml
from stationplan.errors import InputError
from stationplan.installation import bundle
from stationplan.words import suggestion

OWN_KEYS = ("name", "title", "what_if")  # which a scenario and its base do not share
_PATH_KEYS = {"file", "raster", "times"}
# These keys may be written as a bare path, which is short for {file: path}.
_SOURCE_KEYS = {
    "closed", "added", "calibrate", "forbidden", "stations", "candidates", "districts", "demand",
    "travel_times", "calls", "units", "join", "hospitals",
}  # fmt: skip
# These keys say where a section's data comes from. If a scenario gives one, the section has a new
# source, and the base's `_READING_KEYS`, which say how to read the old source, no longer apply.
_ORIGIN_KEYS = {
    "place", "bbox", "file", "by_centre", "download", "sample", "osm", "raster", "spacing_m",
    "grid_m",
}  # fmt: skip
_READING_KEYS = {
    "columns", "encoding", "decimal", "crs", "sheet", "layer", "rows", "where", "time_unit",
    "urgent", "default_points", "test_from", "date_order", "distance_unit", "per", "radius_km",
    "classes", "speed_unit", "directions", "join", "time_zone", "ignore", "complete", "symmetric",
    "join_m", "no_route", "match", "header", "count_once",
}  # fmt: skip
_USERS_KEYS = ("where", "urgent", "minutes")  # their inner keys are headers or zones


@dataclass(frozen=True)
class LoadedCity:
    city: City
    as_written: City  # `city` before a scenario's changes were added to its `what_if`
    path: Path
    base: Path | None  # the city file that it extends
    notes: list[str]
    overrides: dict[str, Any]  # from the command line


def find_city(entry: str, folder: Path) -> Path:
    """Return the path of a city file.

    Args:
        entry: The name of a bundled city, or the path of a city file or of its folder.
        folder: The folder from which a relative path starts.
    """
    homes = [folder / "resources" / "cities", bundle() / "resources" / "cities"]
    named = _locate(entry, folder)
    for path in (named, named / "config.yaml", *(home / entry / "config.yaml" for home in homes)):
        # A folder's config.yaml may hold only settings. It is a city file only if it has a name.
        if path.is_file() and (path == named or "name" in read_quietly(path)):
            return path.resolve()
    names = sorted({path.parent.name for home in homes for path in home.glob("*/config.yaml")})
    raise InputError(
        f"'{entry}' is neither a city file nor the name of a bundled city. "
        f"{suggestion(entry, names)}"
    )


def load_city(
    path: Path,
    overrides: dict[str, Any] | None = None,
    folder: Path | None = None,
    will_be_made: Callable[[Path], bool] = lambda file: False,
) -> LoadedCity:
    """Return the checked city of a city file.

    Args:
        path: The city file.
        overrides: Keys from the command line, which replace the keys of the file.
        folder: The folder from which paths in `overrides` start; by default the working folder.
        will_be_made: Says whether a rule makes a given input file. Such a file may be missing.
    """
    with warn.collected() as warnings:
        given, base = _read(path.resolve(), (), folder or Path.cwd())
    source = f"{path} (with {', '.join(overrides)} from the command line)" if overrides else path
    laid_over = _anchor(overrides or {}, folder or Path.cwd())
    logged = _logged_keys(given, laid_over, is_scenario=False)
    given = _overlay(given, laid_over)
    defaults: dict[str, Any] = {"runs": LOG_RUNS if given.get("calls") else DEFAULT_RUNS}
    if not given.get("travel_times"):
        defaults |= {
            "stations": {"osm": "fire_station"},
            "candidates": {"spacing_m": 500},
            "districts": {"grid_m": 250},
        }

    def checked(keys: dict[str, Any]) -> City:
        keys = {key: value for key, value in keys.items() if value is not None}
        return City.checked(defaults | keys, source)

    city = checked(given | {"logged_with": None})
    if fault := _contradiction(city, given) or lacks_forecast(city):
        raise InputError(f"{source}: {fault}")
    if logged and (city.calls or city.known):
        city = _with_history(city, checked(given | logged | {"logged_with": None}))
    if (
        city.known
        and not city.as_logged.stations
        and not (city.candidates and city.candidates.file)
    ):
        raise InputError(
            f"{source}: `known` gives the times of today's stations, but the city has no "
            "stations. Add `stations`."
        )
    for key, file in city.files_by_key():
        is_there = file.is_file() or (file.is_dir() and file.suffix.lower() == ".gdb")
        if not (is_there or will_be_made(file)):
            beside = [item.name for item in file.parent.glob("*.*")]
            fix = suggestion(file.name, beside) if beside else ""
            raise InputError(
                f"{source}: `{key}`: there is no file {file}. Paths are relative to the city "
                f"file. {fix}".strip()
            )
    if city.what_ifs and {"dispatch", "roads", "speeds"} & laid_over.keys() and not base:
        warnings.notes.append(
            f"This what-if has the name '{city.name}', so its results replace the results of that "
            "city. To keep both, write a city file with `extend` and a `name` of its own."
        )
    return LoadedCity(city, city, path.resolve(), base, warnings.notes, overrides or {})


def _read(path: Path, seen: tuple[Path, ...], working: Path) -> tuple[dict[str, Any], Path | None]:
    if path in seen:
        raise InputError(
            f"{seen[-1]}: `extend` leads in a circle, back to {path}. Remove `extend` from one of "
            "these files."
        )
    given = {k: v for k, v in read_yaml(path).items() if k not in Settings.model_fields}
    given = _anchor(given, path.parent)
    if (entry := given.pop("extend", None)) is None:
        return given, None
    try:
        base = _find_base(str(entry), path.parent, working)
    except InputError as error:
        raise InputError(f"{path}: `extend`: {error}") from None
    inherited, _ = _read(base, (*seen, path), working)
    logged = _logged_keys(inherited, given, is_scenario=True)
    return _overlay(inherited | dict.fromkeys(OWN_KEYS), given) | {"logged_with": logged}, base


def _find_base(entry: str, beside: Path, working: Path) -> Path:
    """Return the base of a scenario. Look beside the scenario first, then in the working folder.

    The second place is for a scenario that was saved from a report. That file names its base
    relative to the working folder, but the browser saves it in the folder for downloads.
    """
    try:
        return find_city(entry, beside)
    except InputError:
        if not _locate(entry, working).is_file():
            raise
    return _locate(entry, working)


def _logged_keys(
    base: dict[str, Any], top: dict[str, Any], is_scenario: bool
) -> dict[str, Any] | None:
    """Return the keys as they were when the log was recorded, or None if they have not changed.

    A scenario changes today's city, but not the city in which the log was recorded. An override on
    the command line is a correction, and so changes both.

    Args:
        base: The keys of the city, or of a scenario's base.
        top: The keys that replace those of `base`.
        is_scenario: Whether `top` comes from a scenario, rather than from the command line.
    """
    stated = top.get("logged_with") or {}
    for keys in (stated, base.get("logged_with") or {}):
        if not isinstance(keys, dict) or keys.keys() - LoggedWith.model_fields.keys():
            raise InputError(f"`logged_with` may hold only: {', '.join(LoggedWith.model_fields)}.")
    if not _evidence(base) or _evidence(_overlay(base, top)) != _evidence(base):
        return stated or None
    logged = base.get("logged_with") or {}
    if is_scenario:
        return {key: base.get(key) for key in LoggedWith.model_fields} | logged | stated
    return _overlay(logged, {key: top[key] for key in logged if key in top}) | stated


def _evidence(keys: dict[str, Any]) -> Any:
    """Return what the city's forecast is fitted to: the files of its log, or else its figures."""
    calls = keys.get("calls")
    return calls.get("file") if isinstance(calls, dict) else keys.get("known")


def _with_history(city: City, then: City) -> City:
    """Return the city with `logged_with` set from `then`, if any of those keys differ today."""
    keys = {key: getattr(then, key) for key in LoggedWith.model_fields}
    if (then.is_routed, then.fits_speeds) != (city.is_routed, city.fits_speeds):
        # The log's speeds can't be reused if the travel times now come from another method.
        keys |= {key: getattr(city, key) for key in ("roads", "speeds", "travel_times")}
    if all(value == getattr(city, key) for key, value in keys.items()):
        return city
    return city.model_copy(update={"logged_with": LoggedWith.model_construct(**keys)})


def _locate(text: str, folder: Path) -> Path:
    """Return the path that `text` means, allowing for Windows' backslashes and macOS's accents."""
    spellings = (text, text.replace("\\", "/"))
    paths = [
        folder / Path(unicodedata.normalize(form, spelling)).expanduser()
        for spelling in spellings
        for form in ("NFC", "NFD")
    ]
    return next((path for path in (folder / text, *paths) if path.exists()), paths[0]).resolve()


def _anchor(value: Any, folder: Path, key: str = "") -> Any:
    """Return the keys with every path made absolute, so that keys from several files can be
    merged.
    """
    if isinstance(value, list) and key in ("calls", "join", "travel_times"):
        return {"file": _anchor(value, folder, "file")}
    if isinstance(value, list):
        return [_anchor(item, folder, key) for item in value]
    if isinstance(value, str) and key in _PATH_KEYS:
        return str(_locate(value, folder))
    if key == "closed" and "=" in str(value) and isinstance(value, str) and "." not in value:
        return {"osm": value}  # a bare tag, such as ford=yes
    if isinstance(value, str) and key in _SOURCE_KEYS and value.lower() != "none":
        return {"file": str(_locate(value, folder))}
    if not isinstance(value, dict) or key in (
        "columns",
        "scores",
        "standards",
        "runs",
        "classes",
        "directions",
        *_USERS_KEYS,
    ):
        return value
    if key == "other_demand":  # whose keys are the user's own names
        return {
            name: _anchor(measure, folder, "demand") if isinstance(measure, dict) else measure
            for name, measure in value.items()
        }
    if key == "file":  # a matrix for each centre
        return {centre: _anchor(path, folder, key) for centre, path in value.items()}
    anchored = {inner: _anchor(item, folder, inner) for inner, item in value.items()}
    if key == "travel_times" and isinstance(anchored.get("file"), dict):
        anchored["by_centre"] = anchored.pop("file")
    return anchored


def _overlay(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    """Return `base` updated with `top`. If a section gets a new source, its old source is
    dropped.
    """
    merged = dict(base)
    for key, value in top.items():
        below = base.get(key)
        if key == "other_demand" and isinstance(value, dict) and isinstance(below, dict):
            # A measure replaces the whole measure of the same name, and null removes it.
            value = {name: new for name, new in (below | value).items() if new is not None}
        elif isinstance(value, dict) and isinstance(below, dict) and key not in _USERS_KEYS:
            if _ORIGIN_KEYS & value.keys():
                forgotten = _ORIGIN_KEYS | _READING_KEYS | {"kmh"}
                below = {k: v for k, v in below.items() if k not in forgotten}
            value = _overlay(below, value)
        merged[key] = value
    return merged


def lacks_forecast(city: City) -> str | None:
    """Return an error message if `city` lacks an input that its forecast needs, or else None."""
    if fault := _fault_of_hospitals(city):
        return fault
    rates = city.dispatch and (city.dispatch.calls_per_hour, city.dispatch.tells_a_jobs_length)
    if rates and not all(rates) and not city.calls:
        return (
            "`dispatch` needs `calls_per_hour` and `busy_minutes`, or a log under `calls`. For "
            "ambulances, `scene_minutes` may take the place of `busy_minutes`."
        )
    for run in city.runs:
        if run.buys_steps and not (city.costs and city.costs.offered):
            return (
                f"the run '{run.name}' spends a budget, but no price is given. Add the yearly "
                "cost of each kind of step that may be taken, as in `costs: "
                f"{{station: 3.0, unit: 2.0}}`."
            )
        if run.needs_forecast and not city.has_forecast:
            return (
                f"the run '{run.name}' needs a forecast of real arrivals, but the city has no "
                "data for one. Give `known`, `calls`, `speeds.calibrate`, `spread` or `dispatch`."
            )
    return None


def _keys_of_crews(city: City) -> list[str]:
    given = {
        "calls": city.calls,
        "units": city.units,
        "dispatch": city.dispatch,
        f"measure: {city.measure}": city.measure != "travel",
        "hospitals": city.hospitals,
    }
    return [key for key, value in given.items() if value]


def _fault_of_hospitals(city: City) -> str | None:
    hospitals = city.hospitals
    dispatch = city.dispatch
    if hospitals and city.is_routed and hospitals.times:
        return (
            "`hospitals.times` is for a city with `travel_times`. This city has roads, which "
            "give the times to hospital, so remove `hospitals.times`."
        )
    if hospitals and not city.is_routed and not (hospitals.file and hospitals.times):
        return (
            "with `travel_times`, `hospitals` needs two files. `file` lists the hospitals. "
            "`times` has a row of minutes for each district, with a column for each hospital."
        )
    if dispatch and dispatch.conveyed and not hospitals:
        return (
            "`dispatch.conveyed` takes patients to hospital, but the city has no hospitals. Add "
            "`hospitals`."
        )
    if dispatch and dispatch.extra_handover_minutes and not (dispatch.conveyed or city.calls):
        return "`dispatch.extra_handover_minutes` needs `conveyed`, or a log with `at_hospital`."
    return None


def _contradiction(city: City, given: dict[str, Any]) -> str | None:
    """Return an error message if two sections of a city contradict each other, or else None."""
    if (city.calls or city.units) and not city.stations:
        return (
            "`calls` and `units` describe today's stations, but the city has no stations. Add "
            "`stations`."
        )
    if city.direction == "to_site" and (of_crews := _keys_of_crews(city)):
        return (
            f"`{of_crews[0]}` is about crews that leave a station, but with `direction: to_site` "
            "people travel to the site. Remove one of the two."
        )
    if city.roads.ferries == "use" and city.speeds.curve:
        return (
            "`speeds.curve` times a trip by its length alone, so it can't time a ferry. Remove it, "
            "or remove `roads.ferries`."
        )
    if city.standards and city.measure == "call":
        return (
            "the targets of `standards` are travel times or response times, but `measure: call` "
            "also counts call handling. Put `standards` in a scenario with `measure: response`."
        )
    if city.standards and city.standards.filters and not city.calls:
        return (
            "a target's `where` selects calls from a dispatch log, but the city has no log. Add "
            "`calls`."
        )
    listed_districts = bool(city.districts and city.districts.file)
    if city.zones and not (city.zones.file or listed_districts):
        return (
            "`zones.column` names a column of the districts' file, but the districts have no "
            "file. Add `zones.file`."
        )
    if city.groups and not (listed_districts or (city.demand and city.demand.file)):
        return (
            "`groups` are columns of the `demand` file or the `districts` file, but the city has "
            "neither file. Give one of them."
        )
    for name, measure in city.other_demand.items():
        if measure.column and not listed_districts:
            return (
                f"`other_demand.{name}.column` is a column of the districts, which have no file. "
                "Give `districts` a `file`, or give this measure a `file` of its own."
            )
    if city.suitability and city.suitability.as_demand and (city.demand or city.calls):
        key = "demand" if city.demand else "calls"
        return f"`suitability.as_demand` and `{key}` both give the demand. Remove one of them."
    if city.travel_times is None:
        if city.roads.download and not city.area.given:
            return (
                "the city file does not say where the city is. It needs one of `area`, "
                "`roads.file` and `travel_times.file`."
            )
        return None
    for key in ("roads", "speeds", "area", "horizon_minutes"):
        if given.get(key):
            return (
                f"`{key}` has no effect on the times in `travel_times`. Remove either `{key}` or "
                "`travel_times`."
            )
    if city.standards and city.standards.go_by_distance and not city.travel_times.distance_unit:
        return (
            "`standards`: a target that is a distance needs `roads`, or a matrix with "
            "`distance_unit`. Remove that target."
        )
    if given.get("candidates") and not city.candidates:
        return (
            "with `travel_times`, every site of the matrix that is not a station is a candidate, "
            "so `candidates` can't be none. Remove `candidates`."
        )
    if city.more_sites:
        return (
            "`more_sites` needs roads, on which each site can be timed. With `travel_times`, add "
            "the site to that table and to any `candidates` file, and remove `more_sites`."
        )
    if city.candidates and city.candidates.main_road_within_m:
        return "with `travel_times` there are no roads. Remove `candidates.main_road_within_m`."
    for section in (city.stations, city.candidates, city.districts):
        if section and not section.file:
            return (
                "with `travel_times`, stations, candidates and districts come from files whose "
                "ids match the matrix. Give each a `file`, or leave it out."
            )
    if city.osm_layers() or any(measure.osm for measure in city.all_demand):
        return "with `travel_times`, nothing is read from OSM. Give a `file` in place of `osm`."
    if (files := city.travel_times.by_centre) and (lacking := set(city.centres) - set(files)):
        return (
            f"`travel_times.file` has no matrix for the '{min(lacking)}' centres of the "
            f"districts. Add that matrix, or remove '{min(lacking)}' from `centres`."
        )
    return None
