"""Fit the network's speeds to observed trips."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.jobs import job
from stationplan.roads.network import Network
from stationplan.travel.calibrate import calibrate

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    city = City.model_validate_json(snakemake.params.city)
    network = Network.load(Path(snakemake.input.network))
    calibrate(city, network).save(Path(snakemake.output[0]))
