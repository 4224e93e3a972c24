"""Check a city's files before anything is downloaded."""

from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.jobs import job
from stationplan.roads.sources import check_city

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    city = City.model_validate_json(snakemake.params.city)
    check_city(city, Downloads.model_validate_json(snakemake.params.downloads))
