"""Runs the pictures job, which draws the report's charts and the maps that belong to no one run."""

from collections.abc import Iterator
from typing import Any

from stationplan.config.city import City
from stationplan.results.folder import Folder
from stationplan.results.loading import load_outcome
from stationplan.results.outcome import Outcome
from stationplan.store import save_json


def draw_pictures(city: City, folder: Folder) -> None:
    """Draw the report's pictures, charts and brief's maps, and list them in pictures.json."""
    outcome = load_outcome(city, folder)
    for_a_thesis = outcome.exports.for_a_thesis
    drawn: dict[str, list[str]] = {"drawn": [], "charts": [], "brief": []}
    if outcome.places.mapped or for_a_thesis:
        from stationplan.report.files.brief_maps import DOTS_AN_INCH, brief_maps
        from stationplan.report.files.paper import save

        for kind, figures in (("drawn", _pictures(outcome)), ("charts", _charts(outcome))):
            for name, figure in figures:
                drawn[kind].append(name)
                save(figure, folder.path / name, with_pdf=for_a_thesis)
        if outcome.places.mapped:
            for name, figure in brief_maps(outcome):
                drawn["brief"].append(name)
                save(figure, folder.brief_map(name), with_pdf=False, dots_an_inch=DOTS_AN_INCH)
    save_json(folder.pictures, drawn)


def _pictures(outcome: Outcome) -> Iterator[tuple[str, Any]]:
    from stationplan.report.files import chart_figures, pictures

    if outcome.calibration and outcome.calibration.held_out:
        yield "calibration.png", chart_figures.calibration_figure(outcome.calibration)
    if outcome.places.mapped and outcome.evidence:
        yield "late_calls.png", pictures.late_calls_map(outcome)
    if outcome.places.mapped and len(outcome.places.hospitals):
        yield "to_hospital.png", pictures.to_hospital_map(outcome)


def _charts(outcome: Outcome) -> Iterator[tuple[str, Any]]:
    from stationplan.report.files import chart_figures, pictures
    from stationplan.report.page import charts
    from stationplan.report.text.labels import title_with_model

    if not outcome.exports.for_a_thesis:
        return
    what_if = pictures.what_if_note(outcome.what_ifs)
    for name, chart in (
        ("coverage_by_minutes", charts.curve_chart(outcome)),
        ("check", charts.check_chart(outcome)),
        ("prices", charts.price_chart(outcome) if outcome.forecast else None),
    ):
        if chart and chart["series"]:
            yield f"figures/{name}.png", chart_figures.chart_figure(chart, outcome.title, what_if)
    if week := charts.week_chart(outcome):
        yield "figures/week.png", chart_figures.week_figure(week, outcome.title)
    for run in outcome.runs[1:]:
        if chart := charts.run_chart(outcome, run):
            title = f"{outcome.title}: {title_with_model(run.name, run.model, outcome.terms)}"
            yield f"runs/{run.name}/chart.png", chart_figures.chart_figure(chart, title, what_if)
