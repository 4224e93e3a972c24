"""Write readings.jsonl: each generated table, and what each release of stationplan reads from it.

    python -m tests.corpus.record

It takes the releases' code from git. Run it after a release is added to RELEASES.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.corpus.tables import entries

RELEASES = ("d5946b1", "cf4052f", "96b1172", "612cd8e")  # the oldest comes first
STORED = Path(__file__).with_name("readings.jsonl")


def readings_of(release, tables):
    with TemporaryDirectory() as checkout:
        archive = subprocess.check_output(["git", "archive", release])
        subprocess.run(["tar", "-x", "-C", checkout], input=archive, check=True)
        output = subprocess.check_output(
            [sys.executable, "-P", Path(__file__).with_name("reading.py")],
            input=json.dumps(tables).encode(),
            env=os.environ | {"PYTHONPATH": str(Path(checkout, "workflow"))},
        )
    return json.loads(output)


def main():
    tables = entries()
    for release in RELEASES:
        for entry, read in zip(tables, readings_of(release, tables), strict=True):
            entry.setdefault("read", {})[release] = "as meant" if read == entry["meant"] else read
    lines = (json.dumps(entry, ensure_ascii=False) + "\n" for entry in tables)
    STORED.write_text("".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
