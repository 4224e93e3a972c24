"""Route one strip of a large city's sites."""

from pathlib import Path

from stationplan.jobs import job
from stationplan.places.places import Places
from stationplan.travel.matrix import check_pairs, route_part
from stationplan.travel.router import Router

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    wildcards = snakemake.wildcards
    horizon = float(wildcards.horizon) or None
    check_pairs(Places.load(Path(snakemake.input.places)), horizon)
    router = Router.load(Path(snakemake.input.router))
    matrix = route_part(
        router, horizon, int(wildcards.part), int(wildcards.parts), snakemake.threads
    )
    matrix.save(Path(snakemake.output[0]))
