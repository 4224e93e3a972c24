"""Find the city's OSM snapshots, downloading those that are missing."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.jobs import job
from stationplan.roads.sources import find_sources

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    city = City.model_validate_json(snakemake.params.city)
    downloads = Downloads.model_validate_json(snakemake.params.downloads)
    find_sources(city, snakemake.params.layers, downloads).save(Path(snakemake.output[0]))
