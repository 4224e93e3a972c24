"""Runs the matrix jobs, which find the travel time from every site to every district.

A small city is routed in one job. A large city is routed in parts, called *strips*, which a last
job joins.
"""

from stationplan.config.sizing import Sizing
from stationplan.results.folder import Folder
from stationplan.store import load_json
from stationplan.travel.matrix import Matrix, check_pairs, join_parts, route_part
from stationplan.travel.router import Router


def make_matrix(folder: Folder, sizing: Sizing, threads: int) -> None:
    """Route the whole matrix or join its strips, and store the result."""
    if sizing.parts > 1:
        matrix = join_parts([Matrix.load(path) for path in folder.strips(sizing)])
    else:
        matrix = _route(folder, sizing, 0, threads)
    store_matrix(matrix, load_json(folder.ids), folder)


def route_strip(folder: Folder, sizing: Sizing, part: int, threads: int) -> None:
    """Route the strip number `part` of a large matrix, and save the strip."""
    _route(folder, sizing, part, threads).save(folder.strips(sizing)[part])


def _route(folder: Folder, sizing: Sizing, part: int, threads: int) -> Matrix:
    check_pairs(folder.known_pairs(), sizing.horizon)
    return route_part(Router.load(folder.router), sizing.horizon, part, sizing.parts, threads)


def store_matrix(matrix: Matrix, ids: dict[str, list[str]], folder: Folder) -> None:
    """Save the matrix for later jobs and for the user. `ids` is `Places.ids`."""
    matrix.save(folder.matrix)
    matrix.export(ids, folder.path / "travel_times.parquet")
