"""Make the places and the matrix of a city that brings its own travel times."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.inputs.files import read_files
from stationplan.jobs import job
from stationplan.places.build import places_of_matrix
from stationplan.travel.matrix import supplied_matrix

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    city = City.model_validate_json(snakemake.params.city)
    notes: list[str] = []
    files = read_files(city, None, notes)
    places = places_of_matrix(city, files, notes)
    matrix = supplied_matrix(files.matrices, places)
    places.save(Path(snakemake.output.places))
    matrix.save(Path(snakemake.output.matrix))
    matrix.export(places, Path(snakemake.output.table))
