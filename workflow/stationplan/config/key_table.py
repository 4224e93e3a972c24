"""The manual's table of keys, made from the config's classes and the text under each field.

`python -m stationplan.config.key_table` prints docs/reference/keys.md.
"""

import ast
import inspect
import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from stationplan.config.base import Section, Source
from stationplan.config.city import City, LoggedWith
from stationplan.config.runs import Run

_OPENING = """\
# The keys of a city file

A city file is YAML. It needs `name`, and one of `area`, `roads.file` and `travel_times.file`.
An unknown key is an error, and the message suggests the nearest known key. With
`extend: other.yaml`, the file starts from the keys of another city, and so becomes
[a scenario](../how-to/what-if.md). The [glossary](../glossary.md) explains the terms.

With `travel_times`, the other tables and all coordinates are optional. There are then no stations
unless a file lists them, and every other site of the matrix is a candidate. Each district has a
weight of 1, unless a file gives the weights.

This page is made from the code, by `make docs`.
"""
_HEADER = "| Key | Meaning | Allowed values | Default |\n|---|---|---|---|"


def key_table() -> str:
    parts = [_OPENING]
    for title, kind in (
        ("The city", City),
        ("Beside any `file`", Source),
        ("Every run\n\n[Each model](models.md) has further keys.", Run),
    ):
        parts.append(f"## {title}\n\n" + "\n".join([_HEADER, *_rows(kind, "")]) + "\n")
    return "\n".join(parts)


def descriptions(kind: type[Section]) -> dict[str, str]:
    """Return the description under each field of a class. Inherited fields come first."""
    texts = {}
    for parent in reversed(kind.__mro__[: kind.__mro__.index(Section)]):
        (definition,) = ast.parse(inspect.getsource(parent)).body
        assert isinstance(definition, ast.ClassDef)
        for statement, following in pairwise(definition.body):
            match statement, following:
                case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    texts[key] = " ".join(text.split())
    return texts


def _rows(kind: type[Section], prefix: str) -> Iterator[str]:
    for key, text in descriptions(kind).items():
        if prefix and issubclass(kind, Source) and key in Source.model_fields:
            continue  # the keys that go with any file have a table of their own
        field = kind.model_fields[key]
        types = list(_types_in(field.annotation))
        choices = [word for each in types if get_origin(each) is Literal for word in get_args(each)]
        one_of = ", ".join(f"`{choice}`" for choice in choices)
        yield f"| `{prefix}{key}` | {text} | {one_of} | {_default(field, text)} |"
        for inner in types:
            is_a_section = inspect.isclass(inner) and issubclass(inner, Section)
            if is_a_section and inner not in (LoggedWith, Run):
                yield from _rows(inner, f"{prefix}{key}.")


def _types_in(annotation: Any) -> Iterator[Any]:
    """Yield a type and every type inside it, without looking into a dict or a Literal."""
    yield annotation
    if get_origin(annotation) not in (Literal, dict):
        for part in get_args(annotation):
            yield from _types_in(part)


def _default(field: FieldInfo, text: str) -> str:
    if field.is_required() and "By default" not in text:
        return "needed"
    if field.is_required() or field.default_factory or field.default is None:
        return ""
    return "`" + json.dumps(field.default).replace('"', "") + "`"


if __name__ == "__main__":
    print(key_table(), end="")
