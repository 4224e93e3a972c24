"""No table is read otherwise than by a release, unless changes.yaml gives the reason."""

import hashlib
import json
from pathlib import Path

import pytest
import yaml
from tests.corpus.reading import REFUSED, reading
from tests.corpus.record import RELEASES, STORED

from stationplan import warn
from stationplan.inputs.values import columns

ENTRIES = [json.loads(line) for line in STORED.read_text(encoding="utf-8").splitlines()]
CHANGES = yaml.safe_load(Path(__file__).with_name("changes.yaml").read_text(encoding="utf-8"))


def kind_of(entry):
    return entry["name"].partition(" / ")[0]


def released_readings(entry):
    """Return what each release read. A refusal counts only if the latest release made it."""
    return {
        release: entry["meant"] if read == "as meant" else read
        for release, read in entry["read"].items()
        if read != REFUSED or release == RELEASES[-1]
    }


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["name"])
def test_a_table_is_read_as_before_or_the_change_is_listed(tmp_path, entry):
    with warn.collected() as warnings:
        today = reading(entry, tmp_path)
    change = next((change for change in CHANGES if kind_of(entry) in change["tables"]), {})
    differing = {release for release, read in released_readings(entry).items() if read != today}
    assert differing <= set(change.get("differs_from", []))
    if today != entry["meant"] and (change or today != REFUSED):
        assert change.get("may_be_wrong_with_a_warning")
        assert today != REFUSED and warnings.alarms


def test_the_corpus_is_large_and_each_listed_change_is_in_it():
    assert len({entry["name"] for entry in ENTRIES}) == len(ENTRIES) >= 200
    assert all(tuple(entry["read"]) == RELEASES for entry in ENTRIES)
    in_dispute = {
        kind_of(entry) for entry in ENTRIES if set(map(str, entry["read"].values())) != {"as meant"}
    }
    for change in CHANGES:
        assert change["reason"] and set(change["tables"]) <= in_dispute


def test_run_knows_no_header_that_the_latest_release_did_not():
    """Do not update this checksum. Have `init` write the header, or a message offer it."""
    kinds = (
        "SITE",
        "DISTRICT",
        "INCIDENT",
        "PAIR",
        "TRIP",
        "STATION_TRIP",
        "UNIT",
        "UNIT_DETAILS",
        "CALL",
    )
    names = {kind: dict(getattr(columns, kind)) for kind in kinds}
    names["INCIDENT"].pop("date", None)  # which only labels the table of incidents by year
    text = json.dumps(names, sort_keys=True)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "b0c289cb7c91416c"
