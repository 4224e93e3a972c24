"""Runs the figures job, which draws the maps of sites, districts and suitability.

None of these maps depends on a plan.
"""

from collections.abc import Iterator
from typing import Any

from stationplan.config.stage_keys import FigureKeys
from stationplan.places.places import Places
from stationplan.places.score_map import ScoreMap
from stationplan.results.exports import Exports
from stationplan.results.folder import Folder
from stationplan.roads.network import Network
from stationplan.store import save_json


def draw_figures(city: FigureKeys, folder: Folder) -> None:
    """Draw the maps that the study's size allows, and list them in cache/figures.json."""
    places = Places.load(folder.places)
    for_a_thesis = Exports.of(city, places, None).for_a_thesis
    drawn = []
    if places.mapped and (for_a_thesis or folder.score_map.exists()):
        from stationplan.report.files.paper import save

        for name, figure in _figures(city, folder, places, for_a_thesis):
            drawn.append(f"figures/{name}.png")
            save(figure, folder.path / drawn[-1], with_pdf=for_a_thesis)
    save_json(folder.figures, {"drawn": drawn})


def _figures(
    city: FigureKeys, folder: Folder, places: Places, for_a_thesis: bool
) -> Iterator[tuple[str, Any]]:
    from stationplan.report.files import place_figures, score_figures

    network = Network.load(folder.network) if folder.routed else None
    if for_a_thesis:
        yield "sites", place_figures.sites_figure(city, places, network)
        yield "districts", place_figures.districts_figure(city, places, network)
        for centre in city.centres:
            yield f"centres_{centre}", place_figures.centres_figure(city, places, network, centre)
    if folder.score_map.exists():
        mapped = ScoreMap.load(folder.score_map)
        yield "suitability", score_figures.score_figure(city, places, network, mapped)
        for number, layer in enumerate(mapped.layers):
            figure = score_figures.layer_figure(city, places, network, mapped, number)
            yield f"suitability_{layer['name']}", figure
