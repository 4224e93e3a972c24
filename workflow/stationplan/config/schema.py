"""The JSON Schema of a city file, with which an editor completes keys and marks mistakes.

`python -m stationplan.config.schema` prints the schema, for workflow/schemas/city.schema.json. The
schema accepts more than stationplan does, because it knows neither which keys a scenario's base
supplies, nor which keys go together.
"""

import json
from typing import Any

from pydantic.json_schema import models_json_schema

from stationplan.config.base import Section
from stationplan.config.city import City
from stationplan.config.key_table import descriptions
from stationplan.config.runs import MODELS
from stationplan.config.settings import Settings

Schema = dict[str, Any]
_TEXT: Schema = {"type": "string"}
_NOTHING: Schema = {"type": "null"}  # null removes a key that a scenario inherits
_INNER_KEYS = ("logged_with", "by_centre", "workload")  # keys that the loader fills in


def city_schema() -> Schema:
    classes: list[type[Section]] = [City, Settings, *dict.fromkeys(MODELS.values())]
    sections = models_json_schema([(each, "validation") for each in classes])[1]["$defs"]
    for name, section in sections.items():
        sections[name] = _as_users_write_it(section)
    for key, text in descriptions(City).items():
        sections["City"]["properties"].get(key, {})["description"] = text
    keys = sections.pop("City")["properties"] | sections.pop("Settings")["properties"]
    sections["Run"] = _run(sections)
    keys["extend"] = _TEXT | {"description": "A city file whose keys this one starts from."}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A stationplan city",
        "type": "object",
        "properties": keys,
        "additionalProperties": False,
        "$defs": sections,
    }


def _as_users_write_it(section: Schema) -> Schema:
    keys = {key: _lenient(value) for key, value in section["properties"].items()}
    for key in _INNER_KEYS:
        keys.pop(key, None)
    schema = {"type": ["object"], "properties": keys, "additionalProperties": False}
    if "file" in keys:  # a bare path, or a list of paths, may replace the whole section
        keys["file"] = {"type": ["string", "array", "object", "null"]}
        schema["type"] = ["object", "string", "array"]
    if section["title"] == "Vehicle":  # or the word none
        schema["type"] = ["object", "string"]
    return schema


def _lenient(value: Schema) -> Schema:
    """Return a key's schema, widened to accept one item for a list, and a number for text."""
    forms = [_NOTHING]
    for form in value.get("anyOf", [value]):
        form = {key: item for key, item in form.items() if key not in ("title", "default")}
        if form.get("type") == "array" and "items" in form:
            item = _lenient(form["items"])
            forms += [{"type": "array", "items": item}, item]
        elif form.get("type") == "object":  # keyed by the user's own headers or names
            forms.append({"type": "object"})
        elif form.get("type") == "string" and "enum" not in form:
            forms.append({"type": ["string", "number"]})
        elif form != _NOTHING:
            forms.append(form)
    return {"anyOf": forms}


def _run(sections: Schema) -> Schema:
    """Return the schema of a run, whose keys depend on its model."""
    by_model = []
    for model, kind in MODELS.items():
        keys = sections[kind.__name__]["properties"]
        keys |= {"busy": {}} if "busy" in keys else {}  # a share, or the figures that give one
        by_model.append(
            {
                "if": {"properties": {"model": {"const": model}}},
                "then": {"$ref": f"#/$defs/{kind.__name__}"},
            }
        )
    return {
        "type": "object",
        "required": ["model"],
        "properties": {"model": {"enum": list(MODELS)}},
        "allOf": by_model,
    }


if __name__ == "__main__":
    print(json.dumps(city_schema()))
