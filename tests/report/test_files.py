import re

import geopandas
import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely
from tests.support.cities import DONKOR, bundled, make
from tests.support.command import rows
from tests.support.models import FORECAST, KEYS, PRICES
from tests.support.towns import Town, degrees, table

from stationplan.config.runs import MODELS
from stationplan.config.stage_keys import DrawingKeys
from stationplan.report.files.geopackage import write_geopackage
from stationplan.report.files.paper import save
from stationplan.report.files.pictures import plan_map
from stationplan.report.files.workbook import write_workbook
from stationplan.report.page.html import write_report
from stationplan.report.text.findings import findings
from stationplan.report.text.models import WORDS
from stationplan.results.tables import write_city, write_run

NAMES = ["=1+1", "Kadıköy", "Ɔdɔ", "$\\x$"]


def test_names_stay_text_in_every_file(tmp_path):
    stations = table([(i, name, 500 * i, 0) for i, name in enumerate(NAMES)], "id,name")
    city = make(tmp_path, {"s.csv": stations}, Town().grid(), stations="s.csv", runs=[])
    outcome = city.outcome
    write_run(outcome.runs[0], outcome.places, tmp_path)
    write_city(outcome, tmp_path)
    write_workbook(outcome, tmp_path / "r.xlsx")
    write_geopackage(outcome, city.router, tmp_path / "p.gpkg")
    titled = city.city.model_copy(update={"title": " ".join(NAMES)})
    figure = plan_map(DrawingKeys.of(titled), outcome.today, outcome.places, city.network)
    save(figure, tmp_path / "map.png", with_pdf=True)
    for file in ("sites.csv", "all_sites.csv"):
        assert [row["name"] for row in rows(tmp_path / file)][:4] == ["'=1+1", *NAMES[1:]]
        assert (tmp_path / file).read_bytes().startswith(b"\xef\xbb\xbf")
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx")["sites"]
    assert [(cell.value, cell.data_type) for cell in sheet["F"][1:]] == [
        (name, "s") for name in NAMES
    ]
    assert list(geopandas.read_file(tmp_path / "p.gpkg", layer="sites").name[:4]) == NAMES
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_roads_have_times_and_service_areas_follow_them(tmp_path):
    town = Town().road((0, 0), (6000, 0)).road((6000, 0), (6000, 1000))
    city = make(
        tmp_path, {"s.csv": table([("A", 2000, 0)])}, town, stations="s.csv", minutes=2.4, runs=[]
    )
    write_geopackage(city.outcome, city.router, tmp_path / "p.gpkg")
    roads, areas = (
        geopandas.read_file(tmp_path / "p.gpkg", layer=name) for name in ("roads", "service_areas")
    )
    assert list(roads.speed_kmh) == [25, 25]
    assert list(roads.current_travel_minutes) == pytest.approx([2.4, 10.8], abs=0.002)
    points = np.array(
        [degrees(*at) for at in ((1050, 0), (2950, 0), (900, 0), (3100, 0), (2000, 150))]
    )
    assert list(shapely.contains_xy(areas.geometry[0], *points.T)) == [
        True,
        True,
        False,
        False,
        False,
    ]


def test_a_city_with_no_coordinates_gets_tables_without_geometry(tmp_path):
    write_geopackage(
        make(tmp_path, {"m.csv": DONKOR}, travel_times="m.csv").outcome, None, tmp_path / "p.gpkg"
    )
    assert list(pyogrio.list_layers(tmp_path / "p.gpkg")[:, 0]) == ["sites", "districts"]


@pytest.mark.slow
def test_every_model_is_answered_in_the_report(tmp_path):
    runs = [{"model": model, "speed_factors": [0.7]} | KEYS[model] for model in MODELS]
    runs.append({"name": "strict", "model": "lscp", "uncovered": "fail"})
    city = bundled(
        "kumasi-2016",
        **FORECAST,
        costs=PRICES,
        runs=runs,
        standards={"preset": "nfpa1710", "full_alarm_stations": 2},
        centres="geographic",
    )
    write_report(city.outcome, city.matrix, tmp_path / "report.html")
    write_workbook(city.outcome, tmp_path / "r.xlsx")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(
        WORDS[name].asks(city.city.terms) in page and WORDS[name].heading in page for name in MODELS
    )
    assert all(
        words in page
        for words in ("NFPA 1710 full alarm", "How firm are the plans?", "Cost against coverage")
    )
    answers = {finding.run: finding.answer for finding in findings(city.outcome)}
    assert "47.8% of demand within 4 minutes: 2,399 of 5,024 fires, in 5 of 21" in page
    assert all(answers[model].count("Expect ") == 1 for model in (*MODELS, "current"))
    assert "The smallest standard that would work is 18 minutes" in answers["strict"]
    assert re.match(r"Move KATH \(S\d\) to UEW-K \(S9\)\. ", answers["relocate"])
