"""Check the city's own files; then find its OSM snapshots, or download them."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.jobs import job
from stationplan.roads.sources import check_city, find_sources

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    city = City.model_validate_json(snakemake.params.whole_city)
    downloads = Downloads.model_validate_json(snakemake.params.downloads)
    check_city(city, downloads)
    find_sources(city, downloads).save(Path(snakemake.output[0]))
