"""Draw the pictures of a city that belong to none of its runs."""

from stationplan.config.city import City
from stationplan.config.stage_keys import DrawingKeys
from stationplan.report.files import pictures
from stationplan.results.folder import Folder
from stationplan.results.loading import load_outcome
from stationplan.store import save_json


def draw_pictures(city: City, folder: Folder) -> None:
    outcome = load_outcome(city, folder)
    places = outcome.places
    drawn = []
    if outcome.calibration and outcome.calibration.held_out:
        drawn.append("calibration.png")
        pictures.draw_calibration(outcome.calibration, folder.path / drawn[-1])
    if places.mapped and outcome.evidence:
        drawn.append("late_calls.png")
        pictures.draw_late_calls(outcome, folder.path / drawn[-1])
    if places.mapped and len(places.hospitals):
        drawn.append("to_hospital.png")
        pictures.draw_to_hospital(outcome, folder.path / drawn[-1])
    if places.mapped and outcome.featured.kind.is_best_step:  # which the brief shows
        best_step = outcome.main(outcome.featured)
        keys = DrawingKeys.of(city)
        pictures.draw_map(keys, best_step, places, outcome.network, folder.best_step_map)
    save_json(folder.pictures, {"drawn": drawn})
