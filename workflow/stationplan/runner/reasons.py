"""Says in words how the inputs of a job differ from those in its record."""

from collections.abc import Iterator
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
    reasons = []
    if "files" in changed:
        # A file that was not read before is explained by the key that names it.
        edited = [file for file in now["files"] if file in then["files"]]
        edited = [file for file in edited if now["files"][file] != then["files"][file]]
        reasons += [f"{as_shown(Path(file))} has changed" for file in edited]
    if "keys" in changed:
        keys = [
            key.removeprefix("run.")
            for key in _differences(then["keys"], now["keys"])
            if _is_the_users(key)
        ]
        reasons.append(_keys_changed("key", keys) if keys else "a key of the city file has changed")
    if "code" in changed:
        reasons.append("its code has changed")
    if "users_names" in changed:
        names = sorted(set(now["users_names"]) ^ set(then["users_names"]))
        reasons.append(f"your own rules or input files have taken or freed {listed(names)}")
    if "settings" in changed:
        keys = [
            key.removeprefix("limits.") for key in _differences(then["settings"], now["settings"])
        ]
        keys = [key for key in keys if key in (*Settings.model_fields, *City.model_fields)]
        reasons += [_keys_changed("setting", keys)] if keys else []
    if "earlier" in changed:
        files = [
            file for file in now["earlier"] if now["earlier"][file] != then["earlier"].get(file)
        ]
        reasons += [f"an earlier job has changed {listed(files, 2)}"] if files else []
    if changed and not reasons:
        return ["the city file, its name or its base has changed"]
    return reasons


def as_shown(path: Path) -> str:
    """Return a whole path from the working folder if it lies there, and else as it is."""
    working = Path.cwd().resolve()
    return (path.relative_to(working) if path.is_relative_to(working) else path).as_posix()


def _is_the_users(key: str) -> bool:
    """Return whether a user writes this key. A job's other keys are worked out from such keys."""
    return key.split(".")[0].split("[")[0] in ("run", *City.model_fields)


def _keys_changed(noun: str, keys: list[str]) -> str:
    quoted = listed((f"`{key}`" for key in keys), 4)
    return (
        f"the {noun} {quoted} has changed"
        if len(keys) == 1
        else f"the {noun}s {quoted} have changed"
    )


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
