"""Build the timed road network."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.jobs import job
from stationplan.roads.build import build_network
from stationplan.roads.sources import known_sources

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    city = City.model_validate_json(snakemake.params.city)
    downloads = Downloads.model_validate_json(snakemake.params.downloads)
    sources = known_sources(city, snakemake.input.osm, downloads)
    build_network(city, sources).save(Path(snakemake.output[0]))
