"""The manual's links, and its table of keys."""

import re

import pytest

from stationplan.config.base import Source
from stationplan.config.city import City
from stationplan.config.key_table import descriptions, key_table
from stationplan.config.response import Calls, Dispatch
from stationplan.config.runs import Run
from stationplan.config.speeds import Speeds
from stationplan.installation import bundle

PAGES = [*bundle().glob("*.md"), *(bundle() / "docs").rglob("*.md")]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert len(PAGES) > 20 and broken == []


def test_the_table_of_keys_is_that_of_the_code():
    page = bundle() / "docs" / "reference" / "keys.md"
    assert page.read_text(encoding="utf-8") == key_table(), "run: make docs"


@pytest.mark.parametrize("section", [City, Source, Calls, Dispatch, Speeds, Run])
def test_every_key_is_described(section):
    assert descriptions(section).keys() == section.model_fields.keys()
