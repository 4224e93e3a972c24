"""Route a small city, or join the parts of a large one."""

from pathlib import Path

from stationplan.jobs import job
from stationplan.places.places import Places
from stationplan.travel.matrix import Matrix, check_pairs, join_parts, route_part
from stationplan.travel.router import Router

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    places = Places.load(Path(snakemake.input.places))
    check_pairs(places, snakemake.params.horizon)
    if snakemake.input.parts:
        matrix = join_parts([Matrix.load(Path(part)) for part in snakemake.input.parts])
    else:
        router = Router.load(Path(snakemake.input.router))
        matrix = route_part(router, snakemake.params.horizon, 0, 1, snakemake.threads)
    matrix.save(Path(snakemake.output.matrix))
    matrix.export(places, Path(snakemake.output.table))
