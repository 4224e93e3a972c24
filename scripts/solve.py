"""Solve one run, and write its tables and its map."""

import json
from pathlib import Path

from stationplan.config.city import City
from stationplan.config.runs import typed_run
from stationplan.jobs import job
from stationplan.places.places import Places
from stationplan.results.run import solve_run
from stationplan.results.tables import clear_run, write_run
from stationplan.roads.network import Network
from stationplan.travel.matrix import Matrix
from stationplan.travel.router import Router

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    city = City.model_validate_json(snakemake.params.city)
    given, folder = snakemake.input, Path(snakemake.output.sites).parent
    clear_run(folder)
    places = Places.load(Path(given.places))
    router = Router.load(Path(given.router)) if given.router else None
    times = Matrix.load(Path(given.matrix)).times(router)
    run = typed_run(json.loads(snakemake.params.run))
    result = solve_run(city, run, places, times, *snakemake.params.limits)
    write_run(result, places, folder)
    if places.mapped:
        from stationplan.report.picture import draw_map

        network = Network.load(Path(given.network)) if given.network else None
        draw_map(
            city.title or city.name,
            result.main_case(city.minutes),
            places,
            network,
            folder / "map.png",
        )
    result.save(Path(snakemake.output.result))
