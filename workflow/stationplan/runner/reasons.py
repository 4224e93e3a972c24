"""Says in words how the inputs of a job differ from those in its record."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from stationplan.config.city import City
from stationplan.config.settings import Settings
from stationplan.words import listed


def reasons_from(then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """Return what has changed, as clauses that can follow 'because'.

    Both arguments come from `Ledger.made_from`. The list is empty only if all parts of `now` are
    as they were `then`.
    """
    changed = [part for part in now if now[part] != then[part]]
    reasons = [reason for part in changed for reason in _IN_WORDS[part](then[part], now[part])]
    if changed and not reasons:
        return ["the city file, its name or its base has changed"]
    return reasons


def as_shown(path: Path) -> str:
    """Return an absolute path relative to the working folder, if it lies inside that folder."""
    working = Path.cwd().resolve()
    return (path.relative_to(working) if path.is_relative_to(working) else path).as_posix()


def _files(then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    # A file that was not read before is explained by the key that names it.
    edited = [file for file in now if file in then and now[file] != then[file]]
    return [f"{as_shown(Path(file))} has changed" for file in edited]


def _keys(then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    # Leave out the derived keys of a job, whose names would mean nothing to the user.
    written_by_users = ("run", *City.model_fields)
    keys = [
        key for key in _differences(then, now) if re.split(r"[.\[]", key)[0] in written_by_users
    ]
    return _named("key", [key.removeprefix("run.") for key in keys])


def _settings(then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    keys = [key.removeprefix("limits.") for key in _differences(then, now)]
    written_by_users = (*Settings.model_fields, *City.model_fields)
    return _named("setting", [key for key in keys if key in written_by_users])


def _code(then: str, now: str) -> list[str]:
    return ["its code has changed"]


def _taken_names(then: list[str], now: list[str]) -> list[str]:
    names = sorted(set(now) ^ set(then))
    return [f"your own rules or input files have started or stopped using the name {listed(names)}"]


def _earlier_files(then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    files = [file for file in then | now if now.get(file) != then.get(file)]
    return [f"an earlier job has changed {listed(files, 2)}"] if files else []


_IN_WORDS: dict[str, Callable[[Any, Any], list[str]]] = {
    "files": _files,
    "keys": _keys,
    "settings": _settings,
    "code": _code,
    "taken_names": _taken_names,
    "earlier": _earlier_files,
}


def _named(noun: str, keys: list[str]) -> list[str]:
    quoted = listed((f"`{key}`" for key in keys), 4)
    if len(keys) > 1:
        return [f"the {noun}s {quoted} have changed"]
    return [f"the {noun} {quoted} has changed"] if keys else []


def _differences(then: Any, now: Any, key: str = "") -> Iterator[str]:
    """Yield the innermost keys whose values differ, as in `speeds.factor` or `runs[2].add`."""
    if then == now:
        return
    if isinstance(then, dict) and isinstance(now, dict):
        for inner in then | now:
            yield from _differences(then.get(inner), now.get(inner), f"{key}.{inner}".lstrip("."))
    elif _are_sections(then) and _are_sections(now) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True), 1):
            yield from _differences(pair[0], pair[1], f"{key}[{number}]")
    else:
        yield key


def _are_sections(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
