"""Which cities to run and with which settings, from the config files and the command line."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from stationplan.config.city import City
from stationplan.config.load import OWN_KEYS, LoadedCity, find_city, load_city
from stationplan.config.scenario import with_changes_named
from stationplan.config.settings import Settings
from stationplan.config.yamlfile import read_quietly
from stationplan.errors import InputError
from stationplan.installation import bundle
from stationplan.words import suggestion


@dataclass(frozen=True)
class Study:
    settings: Settings
    cities: dict[str, LoadedCity]
    refused: list[str]  # why each of the other cities can't run


def load_study(
    config_files: list[Path],
    command_line: dict[str, Any],
    config: dict[str, Any] | None = None,
    will_be_made: Callable[[Path], bool] = lambda file: False,
) -> Study:
    """Return the settings and the checked cities. No city inherits keys from config.yaml.

    Args:
        config_files: The files that were given with `--configfile`.
        command_line: The keys that were given with `--config`. They override every city's keys.
        config: Snakemake's config, in which a user's Snakefile may have set keys. These count as if
            they were on the command line, unless the command line or one of `config_files` gives
            the same key.
        will_be_made: Says whether a rule makes a given input file. Such a file may be missing.
    """
    ours = {*Settings.model_fields, *City.model_fields}
    of_snakefile = {key: value for key, value in (config or {}).items() if key in ours}
    settings_files = [bundle() / "config.yaml", *filter(Path.is_file, [Path("config.yaml")])]
    settings: dict[str, Any] = {}
    overrides: dict[str, Any] = {}
    city_files = []
    for path in (*settings_files, *config_files):
        given = read_quietly(path)
        if path in config_files:
            of_snakefile = {key: of_snakefile[key] for key in of_snakefile if key not in given}
        settings |= {key: given.pop(key) for key in Settings.model_fields if key in given}
        if "name" in given or "extend" in given:
            city_files += [] if path in settings_files and config_files else [path]
        elif path in settings_files and given:
            key = next(iter(given))
            raise InputError(
                f"{path}: '{key}' is not a setting of the installation. If it is a key of a city, "
                "move it to the city file. " + suggestion(key, Settings.model_fields)
            )
        elif {"area", "travel_times"} & given.keys() or "file" in (given.get("roads") or {}):
            raise InputError(
                f"{path}: `name`: is missing. Every city file needs a name, so add one."
            )
        else:
            overrides |= _known(given, path)
    given = _known(of_snakefile | _nulls(command_line), "--config")
    chosen = "cities" in given
    settings |= {key: given.pop(key) for key in Settings.model_fields if key in given}
    overrides |= given
    typed = Settings.checked(settings, "config.yaml or --config")
    if city_files and not chosen:
        return _gather(typed, list(map(str, city_files)), overrides, will_be_made)
    named = [str(path) for path in city_files if path in config_files]
    return _gather(typed, named + typed.cities, overrides, will_be_made)


def _nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _nulls(item) for key, item in value.items()}
    return None if value in ("null", "~") else value


def _known(given: dict[str, Any], source: object) -> dict[str, Any]:
    keys = [*Settings.model_fields, *City.model_fields]
    for key in given:
        if key not in keys:
            raise InputError(f"{source}: '{key}' is not a key. {suggestion(key, keys)}")
    return given


def _gather(
    settings: Settings,
    entries: list[str],
    overrides: dict[str, Any],
    will_be_made: Callable[[Path], bool],
) -> Study:
    cities: dict[str, LoadedCity] = {}
    refused = []

    def add(path: Path, keys: dict[str, Any]) -> tuple[City, City]:
        """Add a city and its bases. Return the city, and the original city that it changes."""
        loaded = load_city(path, keys, will_be_made=will_be_made)
        original = loaded.city
        if loaded.base:  # a scenario is run together with its base
            base, original = add(loaded.base, {k: keys[k] for k in keys if k not in OWN_KEYS})
            loaded = replace(loaded, city=with_changes_named(loaded.city, base, original))
        for name, other in cities.items():
            if name.casefold() == loaded.city.name.casefold() and other.path != loaded.path:
                raise InputError(
                    f"{path}: `name`: {other.path} is named '{name}' too. Change the `name` in "
                    "one of the two files."
                )
        cities[loaded.city.name] = loaded
        is_another_study = original.direction != loaded.city.direction
        return loaded.city, loaded.city if is_another_study else original

    for entry in entries:
        try:
            add(find_city(entry, Path.cwd()), overrides)
        except InputError as error:
            refused.append(str(error))
    if not cities:
        raise InputError("\n".join(refused) or "`cities` is empty. Name a city or a city file.")
    return Study(settings, cities, refused)
