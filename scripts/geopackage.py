"""Write a city's GeoPackage."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.jobs import job
from stationplan.report.geopackage import write_geopackage
from stationplan.results.outcome import Outcome
from stationplan.travel.router import Router

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    city = City.model_validate_json(snakemake.params.city)
    given = snakemake.input
    outcome = Outcome.load(city, given.places, given.network, given.runs)
    router = Router.load(Path(given.router)) if given.router else None
    write_geopackage(outcome, router, Path(snakemake.output[0]))
