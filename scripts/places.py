"""Make the sites and districts, and join them to the roads."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.inputs.files import read_files
from stationplan.jobs import job
from stationplan.places.build import places_on_roads
from stationplan.roads.network import Network
from stationplan.roads.sources import known_sources
from stationplan.travel.attach import attach
from stationplan.travel.matrix import expected_pairs

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    city = City.model_validate_json(snakemake.params.city)
    downloads = Downloads.model_validate_json(snakemake.params.downloads)
    network = Network.load(Path(snakemake.input.network))
    notes: list[str] = []
    files = read_files(city, network.bounds, notes)
    sources = known_sources(city, snakemake.input.osm, downloads)
    places = places_on_roads(city, files, network, sources, notes)
    router = attach(city, places, network)
    places.facts["expected_pairs"] = expected_pairs(router)
    router.save(Path(snakemake.output.router))
    places.save(Path(snakemake.output.places))
