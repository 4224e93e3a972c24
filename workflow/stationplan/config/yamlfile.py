"""A strict YAML reader: values stay text until a typed model says what they are."""

from pathlib import Path
from typing import Any

import yaml

from stationplan import limits, warn
from stationplan.encoding import decode
from stationplan.errors import InputError


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the keys of the YAML file at `path`. Values stay text, so `007` and `NO` are kept."""
    try:
        if path.stat().st_size > limits.YAML_BYTES:
            raise InputError(
                f"{path}: is over {limits.YAML_BYTES:,} bytes, which is the limit for a "
                "city file. Keep tables in files of their own."
            )
        text = decode(path.read_bytes(), path, None).replace("\xa0", " ").rstrip("\x1a")
        depth = 0
        for event in yaml.parse(text, yaml.SafeLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            _check_depth(path, depth)
        root = yaml.compose(text, yaml.SafeLoader)
    except OSError as error:
        raise InputError(f"{path}: can't be read ({error.strerror}). Check the path.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: the text is not valid YAML "
            f"({getattr(error, 'problem', None) or 'it holds a control character'}). Indent with "
            "spaces, not tabs, and put text that holds ':', '#' or '\\' in single quotes."
        ) from None
    if root is None:
        return {}
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: must hold `key: value` lines, such as `name: tamale`.")
    return _Builder(path).build(root, 0)


def _check_depth(path: Path, depth: int) -> None:
    if depth > limits.YAML_DEPTH:
        raise InputError(
            f"{path}: its lists and sections are nested over {limits.YAML_DEPTH} levels deep. "
            "Check its brackets and its indentation."
        )


class _Builder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.values = 0

    def build(self, node: yaml.Node, depth: int) -> Any:
        _check_depth(self.path, depth)
        self.values += 1
        if self.values > limits.YAML_VALUES:
            raise InputError(
                f"{self.path}: holds over {limits.YAML_VALUES:,} values once its aliases "
                "(`*name`) are written out. Use fewer aliases."
            )
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        merged: dict[str, Any] = {}
        written: dict[str, Any] = {}
        for key, item in node.value:
            where = f"{self.path}, line {key.start_mark.line + 1}"
            value = self.build(item, depth + 1)
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{where}: a key must be a plain word. Remove the brackets.")
            if key.value in written:
                raise InputError(f"{where}: the key '{key.value}' is repeated. Keep one of them.")
            if key.value != "<<":
                written[key.value] = value
                continue
            bases = value if isinstance(value, list) else [value]
            for base in bases:
                if not isinstance(base, dict):
                    raise InputError(
                        f"{where}: `<<` copies the keys of another section, so it must be "
                        "followed by that section's alias, as in `<<: *name`. Mark that section "
                        "with `&name`."
                    )
                merged = base | merged
        return merged | written


def read_quietly(path: Path) -> dict[str, Any]:
    """Return the keys of the YAML file at `path`, and drop any warning about its encoding.

    This is for a file of settings, or for a city file that will be read again.
    """
    with warn.silenced():
        return read_yaml(path)
