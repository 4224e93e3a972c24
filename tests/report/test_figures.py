"""The figures for a thesis: what they show, and that they can be read on paper and in grey."""

import itertools
import re

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from PIL import Image
from tests.support.cities import between, built_case, bundled, case, make
from tests.support.in_process import stationplan
from tests.support.towns import Town

from stationplan.config.stage_keys import DrawingKeys, FigureKeys
from stationplan.places.score_map import ScoreMap
from stationplan.report.files import (
    chart_figures,
    drawing,
    paper,
    pictures,
    place_figures,
    score_figures,
)
from stationplan.report.files.map_sheet import plane_of
from stationplan.report.page.charts import curve_chart, run_chart
from stationplan.report.text.run_tables import run_table

GRID = "thesis/grid-map-has-no-ids"
FLEET = "thesis/fleet-map-has-no-units"
SUITABILITY = "thesis/suitability-has-no-figures"


def texts_of(figure):
    """Return a figure's texts, having checked that each is whole, and large enough on paper."""
    FigureCanvasAgg(figure).draw()
    assert figure.get_figwidth() * 2.54 == pytest.approx(15)
    ticks = [axis.get_ticklabels() for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    assert min(text.get_fontsize() for text in texts) >= 7
    for text in set(texts) - set(itertools.chain(*ticks)):
        box = text.get_window_extent()
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    return [text.get_text().strip() for text in texts]


def plan_map(city, run):
    outcome = city.outcome
    main = outcome.main(outcome.runs[run])
    return pictures.plan_map(DrawingKeys.of(city.city), main, city.places, city.network)


def test_a_grid_has_its_ids_and_each_kind_of_centre_is_marked(tmp_path):
    city = built_case(GRID, tmp_path, title="A very long title " * 6)
    about = (FigureKeys.of(city.city), city.places, city.network)
    ids = set(city.places.districts.id)
    assert ids <= set(texts_of(plan_map(city, 1)))
    assert ids <= set(texts_of(place_figures.districts_figure(*about)))
    words = " ".join(texts_of(place_figures.sites_figure(*about))).split()
    assert set(city.places.sites.id) <= set(words)
    marked = []
    for centre in city.city.centres:
        figure = place_figures.centres_figure(*about, centre)
        assert ids <= set(texts_of(figure))
        (dots,) = (line for line in figure.axes[0].lines if line.get_marker() == "o")
        marked.append(plane_of(city.places, city.network).degrees(dots.get_xydata()))
        columns = [f"{centre}_lon", f"{centre}_lat"]
        assert marked[-1] == pytest.approx(city.places.districts[columns].to_numpy())
    assert not np.allclose(marked[0], marked[1], atol=1e-4)


@pytest.mark.parametrize(("grid_m", "has_ids"), [(250, True), (110, False)])
def test_a_fine_grid_has_ids_only_if_they_fit_their_squares(tmp_path, grid_m, has_ids):
    city = make(tmp_path, town=Town().grid(8, 250), districts={"grid_m": grid_m})
    figure = place_figures.districts_figure(FigureKeys.of(city.city), city.places, city.network)
    texts = texts_of(figure)
    written = set(texts) & set(city.places.districts.id)
    left_out = len(city.places.districts) - len(written)
    assert len(city.places.districts) > 60 and (len(written) > 60 if has_ids else not written)
    assert (f"no room to label {left_out} district" in " ".join(texts)) == bool(left_out)


def test_a_fleets_map_gives_its_units_and_its_expected_coverage(tmp_path):
    city = built_case(FLEET, tmp_path, runs=[{"model": "mexclp", "units": 4, "busy": 0.4}])
    main = city.outcome.runs[1].cases[0]
    figure = plan_map(city, 1)
    expected = f"{main.summary['objective'] / main.summary['weight']:.1%}".replace(".0%", "%")
    assert f"expected coverage within 4 minutes is {expected}" in " ".join(texts_of(figure))
    in_marks = [text.get_text() for text in figure.axes[0].texts if text.get_text().isdigit()]
    assert sorted(in_marks) == sorted(str(site["units"]) for site in main.sites) != ["1"] * 4
    assert "2 units in reach: 84%" in texts_of(figure)


def test_suitability_has_a_map_of_its_score_and_of_each_layer(tmp_path):
    city = built_case(SUITABILITY, tmp_path)
    about = (
        FigureKeys.of(city.city),
        city.places,
        city.network,
        ScoreMap.load(city.folder.score_map),
    )
    assert "clinics (60%), schools (40%)" in " ".join(texts_of(score_figures.score_figure(*about)))
    legend = [t for t in texts_of(score_figures.layer_figure(*about, 1)) if re.match(r"\d+: ", t)]
    assert len(legend) == 10 and legend[0].startswith("10: 0 to ")


@pytest.mark.parametrize(("count", "is_hatched"), [(20, True), (5000, False)])
def test_a_disc_with_no_route_is_hatched_only_if_the_pattern_can_show(tmp_path, count, is_hatched):
    districts = np.random.default_rng(0).uniform(0, 750, (count, 2))
    city = between(tmp_path, Town().grid(4, 250), [(0, 0)], districts, runs=[])
    (discs,) = plan_map(city, 0).axes[0].collections  # with no station, no district has a route
    assert len(discs.get_offsets()) == count
    assert bool(discs.get_hatch()) == is_hatched


def test_a_chart_draws_the_points_that_the_page_draws(tmp_path):
    runs = [{"model": "mclp", "add": [1, 2], "minutes": [2, 4]}]
    outcome = built_case(FLEET, tmp_path, runs=runs).outcome
    chart = run_chart(outcome, outcome.runs[1])
    figure = chart_figures.chart_figure(chart, "$Town$", "")
    assert {"$Town$", "2 min", "4 min"} <= set(texts_of(figure))
    lines = figure.axes[0].lines
    assert [line.get_xydata().tolist() for line in lines] == [
        list(map(list, series["points"])) for series in chart["series"]
    ]
    assert len({(line.get_marker(), line.get_linestyle()) for line in lines}) == 2
    (curve,) = curve_chart(outcome)["series"]
    assert dict(curve["points"])[4] == pytest.approx(100 * outcome.main(outcome.runs[1]).share)


def test_each_band_differs_from_the_next_in_grey():
    some = np.arange(6)
    for colouring in (
        drawing.by_time(some, np.full(6, 2)),
        drawing.by_late_calls(some, some),
        drawing.by_units_in_reach(some, 0.3, some),
    ):
        grey = np.array([to_rgb(colour) for colour in colouring.colours[:-1]]) @ [
            0.299,
            0.587,
            0.114,
        ]
        assert np.diff(grey).max() < -0.1


def test_a_figure_is_saved_at_its_size_and_the_same_each_time(tmp_path):
    city = built_case(GRID, tmp_path)
    for name in ("a.png", "b.png"):
        paper.save(plan_map(city, 1), tmp_path / name, with_pdf=True)
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.width / picture.info["dpi"][0] * 2.54 == pytest.approx(15, abs=0.02)
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert pdf == (tmp_path / "b.pdf").read_bytes() and re.search(rb"MediaBox \[ 0 0 425\.", pdf)


def test_a_large_study_gets_only_the_maps_unless_it_asks(tmp_path, monkeypatch):
    monkeypatch.setattr("stationplan.results.exports.SMALL_PAIRS", 10)
    results = case(SUITABILITY, tmp_path) / "results" / "suitability-has-no-figures"

    def made():
        paths = [*results.glob("figures/*"), *results.glob("runs/mclp/*")]
        return {path.name for path in paths if path.suffix != ".csv"}

    assert "the figures and tables for a thesis" in stationplan(tmp_path, "run", "city.yaml")
    maps = {"map.png", "suitability.png", "suitability_clinics.png", "suitability_schools.png"}
    assert made() == maps
    stationplan(tmp_path, "run", "city.yaml", "--config", "exports=all")
    assert made() > {*maps, "map.pdf", "suitability.pdf", "sites.pdf", "chart.png", "model.lp"}
    stationplan(tmp_path, "run", "city.yaml")
    assert made() == maps


def test_a_chart_and_a_warning_say_where_a_plan_falls_short(tmp_path):
    runs = [
        {"model": "lscp", "minutes": [4, 18]},
        {"model": "malp", "units": 2, "busy": 0.5, "reliability": 0.9},
        {"model": "incremental", "add": 1, "keep_existing": False},
    ]
    outcome = bundled("kumasi-2016", runs=runs, centres="geographic").outcome
    figure = chart_figures.chart_figure(run_chart(outcome, outcome.runs[1]), "Kumasi", "")
    assert "66.3% in 4 min, 100% in 18 min." in " ".join(texts_of(figure))
    assert any("'malp' has 2 units, but its reliability needs 4" in t for t in outcome.alarms())
    (step,) = run_table(outcome, outcome.runs[3]).standards[0].plans
    assert step.sites[0] == "no. 1: Manhyia (S4)"  # which stands today


def test_with_a_forecast_the_fleet_has_a_map_of_its_own(tmp_path):
    runs = "runs=[{model: mexclp, units: 4, busy: 0.4}]"
    stationplan(case(FLEET, tmp_path), "run", "city.yaml", "--config", runs, "spread=0.3")
    run = tmp_path / "results/fleet-map-has-no-units/runs/mexclp"
    assert b"A forecast of real arrivals" in (run / "map.png").read_bytes()
    assert b"the expected coverage within" in (run / "map_fleet.png").read_bytes()
