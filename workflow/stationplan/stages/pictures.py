"""Draw the pictures of a city that belong to none of its runs."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.report.files.pictures import draw_calibration, draw_late_calls, draw_to_hospital
from stationplan.results.folder import PICTURES, Folder
from stationplan.results.loading import load_outcome
from stationplan.results.tables import remove_unwritten
from stationplan.store import save_json


def draw_pictures(city: City, folder: Folder) -> list[Path]:
    outcome = load_outcome(city, folder)
    plot, late_map, hospital_map = (folder.path / name for name in PICTURES)
    drawn = []
    if outcome.calibration and outcome.calibration.held_out:
        draw_calibration(outcome.calibration, plot)
        drawn.append(plot)
    if outcome.evidence and outcome.places.mapped:
        draw_late_calls(outcome, late_map)
        drawn.append(late_map)
    if len(outcome.places.hospitals) and outcome.places.mapped:
        draw_to_hospital(outcome, hospital_map)
        drawn.append(hospital_map)
    remove_unwritten(folder.path, PICTURES, drawn)
    save_json(folder.pictures, {"drawn": [path.name for path in drawn]})
    return [*drawn, folder.pictures]
