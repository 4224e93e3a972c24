"""The schema that editors use is that of today's classes, and accepts what stationplan does."""

import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from stationplan.config.schema import city_schema
from stationplan.installation import bundle

STORED = json.loads((bundle() / "workflow" / "schemas" / "city.schema.json").read_text())
VALIDATOR = Draft202012Validator(STORED)


def faults(text):
    return [fault.json_path for fault in VALIDATOR.iter_errors(yaml.safe_load(text))]


def test_the_stored_schema_is_up_to_date():
    Draft202012Validator.check_schema(STORED)
    assert city_schema() == STORED, "see the top of workflow/stationplan/config/schema.py"


def test_it_accepts_the_bundled_cities_and_the_cases():
    files = [*bundle().glob("resources/cities/*/*.yaml")]
    files += Path(__file__).parents[1].glob("cases/*/*/city.yaml")
    found = {str(file): faults(file.read_text(encoding="utf-8")) for file in files}
    assert len(found) > 80 and not {file: paths for file, paths in found.items() if paths}


@pytest.mark.parametrize(
    "text",
    [
        "minuts: 4",
        "minutes: four",
        "direction: to",
        "stations: {fille: s.csv}",
        "runs: [{model: mlcp}]",
        "runs: [{model: lscp, add: 3}]",
    ],
)
def test_it_marks_a_slip(text):
    assert faults(text)
