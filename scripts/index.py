"""Set the cities side by side."""

from pathlib import Path

from stationplan.report.html import write_index
from stationplan.store import load_json

snakemake = globals()["snakemake"]
digests = [load_json(Path(path)) for path in snakemake.input]
write_index(digests, snakemake.params.bases, Path(snakemake.output[0]))
