"""The search box finds every place from the keyboard, and reads coordinates and map links."""

import pytest
from tests.report.test_page import report_of
from tests.support.browser import CHROMIUM, opened, search
from tests.support.cities import bundled, make
from tests.support.towns import Town, table

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")]
KUMASI = [
    "6.69, -1.62",
    " (6.69 −1.62) ",
    "6,69; -1,62",
    "6,69, -1,62",
    "6.69N 1.62W",
    "1.62 W, 6.69 N",
    "N 6.69 W 1.62",
    "6.69° N, 1.62° W",
    "6°41'24\"N 1°37'12.0\"W",
    "6° 41.4′ N, 1° 37.2′ W",
    "N6°41.4 W1°37.2",
    "https://www.google.com/maps/place/6%C2%B041'24.0%22N+1%C2%B037'12.0%22W/@6.7,-1.7,17z",
    "https://www.google.com/maps/dir/6.8,-1.5/6.69,-1.62/@6.7,-1.7,14z",
    "lat: 6.69, lng: -1.62",
    "lon=-1.62 lat=6.69",
    "geo:6.69,-1.62?z=17",
    "geo:0,0?q=6.69,-1.62(Plot)",
    "https://www.google.com/maps/@6.69,-1.62,17z",
    "https://www.google.com/maps/place/A+B/@6.7,-1.7,15z/data=!4m6!3m5!8m2!3d6.69!4d-1.62!16s",
    "https://www.google.com/maps/search/?api=1&query=6.69%2C-1.62",
    "https://www.google.com/maps/search/6.69,+-1.62?entry=tts",
    "https://maps.google.com/?q=6.69,-1.62",
    "https://www.openstreetmap.org/?mlat=6.69&mlon=-1.62#map=15/6.7/-1.7",
    "https://www.openstreetmap.org/#map=17/6.69/-1.62",
    "https://maps.apple.com/?ll=6.69,-1.62&q=100%",
    "https://www.bing.com/maps?cp=6.69~-1.62&lvl=16",
    "https://yandex.com/maps/?ll=-1.62%2C6.69&z=16",
]
NO_POSITION = ["C12", "12 34", "S1 N2", "6.69", "1,5", "6°71'N 1°37'W", "https://maps.app.goo.gl/a"]


def test_coordinates_are_read_as_people_paste_them(tmp_path):
    with opened(report_of(bundled("kumasi-2016", runs=[]), tmp_path)) as page:
        for text in KUMASI:
            found = page.evaluate("positionIn", text)
            assert found and (found["lat"], found["lon"]) == pytest.approx((6.69, -1.62)), text
        assert [text for text in NO_POSITION if page.evaluate("positionIn", text)] == []
        for text, told in (
            (NO_POSITION[-1], "This link holds no coordinates"),
            ("-1.62, 6.69", "latitude and longitude swapped"),
            ("51.5, -0.12", "is far from this study"),
            (KUMASI[-2], "only the middle"),
            ("nowhere", "No site, district or place"),
        ):
            page.fill("#search", text)
            assert told in page.inner_text("#found")


def test_every_district_and_site_comes_first_for_its_own_id(tmp_path):
    city = bundled("helsinki", runs=[])
    today = city.outcome.today
    districts, sites = city.places.districts.id.tolist(), city.places.sites.id.tolist()
    with opened(report_of(city, tmp_path)) as page:
        first = (
            "(ids) => ids.map((id) => stationplan.search.find(id.toLowerCase()).options[0].pick)"
        )
        assert page.evaluate(first, districts) == [{"district": i} for i in range(406)]
        assert page.evaluate(first, sites) == [{"site": site} for site in sites]
        search(page, districts[7])
        trip = (
            f"to {districts[7]} (near Siltasaari) takes {round(today.travel_minutes[7], 2):g} min"
        )
        assert f"from Erottajan paloasema ({sites[0]}) {trip}" in page.inner_text("#card")
        assert page.evaluate("stationplan.legs.length") > 5
        page.keyboard.press("Escape")
        page.keyboard.press("Control+A")
        page.keyboard.type("LONNROT")
        page.keyboard.press("ArrowDown")
        second = page.inner_text("#found [aria-selected=true]").removesuffix(" site")
        page.keyboard.press("Enter")
        assert "Lönnrotinkatu" in second and page.inner_text("#card").startswith(second)
        search(page, "siltasaari")
        assert "Siltasaari, " in page.inner_text("#card") and " takes " in page.inner_text("#card")


def test_a_time_says_that_it_holds_the_turnout_and_a_count_of_one_reads_well(tmp_path):
    files = {
        "s.csv": table([("S", "Kadıköy", 0, 0)], "id,name"),
        "d.csv": table([("D", 1, 1500, 0)], "id,weight"),
    }
    keys = {"stations": "s.csv", "districts": "d.csv", "demand_label": "urgent calls", "runs": []}
    city = make(tmp_path, files, Town().grid(), measure="response", turnout_minutes=1.613, **keys)
    assert city.minutes[0, 0] == pytest.approx(5.213, abs=0.001)
    with opened(report_of(city, tmp_path)) as page:
        tooltip = page.evaluate("tooltipLines(stationplan, { district: 0 })")
        assert tooltip[1:] == [
            "Urgent calls: 1",
            "Map time: 5.21 min with turnout, from Kadıköy (S)",
        ]
        search(page, "KADIKOY")
        assert "existing station" in page.inner_text("#card")
