"""Looking changes nothing, and a change can be undone, kept, printed and run again."""

import pytest
from tests.report.test_page import report_of
from tests.support.browser import (
    CHROMIUM,
    click_site,
    copied_run,
    figures,
    opened,
    point_of,
    printed_pages,
    search,
    toggle_site,
)
from tests.support.cities import bundled, make
from tests.support.towns import Town, table

from stationplan.report.page import packed_times

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")]
OFFLINE = ["helsinki", "kumasi-2016", "example-town", "example-ambulances", "example-villages"]


@pytest.fixture(scope="module")
def helsinki(tmp_path_factory):
    return report_of(bundled("helsinki"), tmp_path_factory.mktemp("helsinki"))


def assert_every_plan_is_copied_truly(city, tmp_path):
    shown = []
    with opened(report_of(city, tmp_path)) as page:
        for number in range(page.locator("#case option").count()):
            page.select_option("#case", str(number))
            state = "[plan.solved.centre, [...plan.travel], [...plan.nearest]]"
            trips = page.evaluate(f"(({{ plan }}) => {state})(stationplan)")
            shown.append((page.text_content("#yaml"), copied_run(page), figures(page), *trips))
    solved = [case for run in city.outcome.shown for case in run.cases]
    reruns = {}
    for case, (line, run, on_the_page, centre, minutes, nearest) in zip(
        solved, shown, strict=False
    ):
        if line not in reruns:
            reruns[line] = city.solve(**run).cases
        (again,) = (each for each in reruns[line] if each.summary["centre"] == centre)
        for real in (case, again):
            assert on_the_page == pytest.approx({key: real.summary[key] for key in on_the_page})
            assert minutes == pytest.approx(real.travel_minutes.tolist(), abs=1e-9)
            assert nearest == real.nearest.tolist()
    assert len(shown) >= len(solved) > 1


@pytest.mark.parametrize("name", OFFLINE)
def test_every_plan_of_a_bundled_city_is_copied_as_it_is_shown(tmp_path, name):
    assert_every_plan_is_copied_truly(bundled(name), tmp_path)


@pytest.mark.parametrize("pairs", [None, 60])
def test_so_is_a_plan_that_moves_a_slow_crew_or_posts_typed_units(tmp_path, monkeypatch, pairs):
    if pairs:
        monkeypatch.setattr(packed_times, "PAGE_PAIRS", pairs)
    files = {
        "s.csv": table([("no", 80 / 60, 0, 0), ("1e3", 0.5, 2000, 0)], "id,turnout_minutes"),
        "u.csv": "unit,station,type,hours\nE1,no,engine,\nT1,no,truck,07-19\nE2,1e3,engine,\n",
    }
    runs = [
        {"name": "moved", "model": "evaluate", "moves": {"no": "C13", "1e3": "C1"}},
        {"name": "swap", "model": "evaluate", "forbid": "no", "open": ["C7", "C8"]},
        {"model": "improve", "budget": 2},
        {"model": "deploy", "units": [1, 4]},
        {"name": "trucks", "model": "deploy", "add": 1, "type": "truck"},
        {"model": "mexclp", "units": 3, "busy": 0.3},
        {"model": "mclp", "add": 1, "keep_existing": False},
    ]
    keys = {"stations": "s.csv", "units": "u.csv", "measure": "response", "minutes": 2.5}
    keys |= {"dispatch": {"calls_per_hour": 1, "busy_minutes": 30}, "spread": 0.3}
    costs = {"station": 2, "unit": 1, "move": 0.5}
    city = make(
        tmp_path, files, Town().grid(), runs=runs, costs=costs, districts={"grid_m": 500}, **keys
    )
    assert_every_plan_is_copied_truly(city, tmp_path)


def test_no_click_on_the_map_changes_the_plan(helsinki):
    with opened(helsinki) as page:
        before = figures(page)
        page.check("#candidates")
        for site in ("C31", "C96"):
            click_site(page, site)
            assert site in page.inner_text("#card") and figures(page) == before
        assert "changed" not in page.inner_text("#plan-title") and page.is_disabled("#undo")
        page.click("#toggle")
        assert "changed by you" in page.inner_text("#plan-title") and figures(page) != before


def test_on_a_phone_a_tap_on_a_district_shows_that_district(tmp_path):
    city = bundled("kumasi-2016")
    district = city.places.districts.set_index("id").loc["D1"]
    with opened(report_of(city, tmp_path), width=390, touch=True) as page:
        before = figures(page)
        point = point_of(page, district.geographic_lat, district.geographic_lon)
        page.locator("#map").tap(position=point)
        assert page.inner_text("#card").startswith("District D1.") and figures(page) == before
        card = page.locator("#card").bounding_box()
        assert card["y"] + card["height"] <= 900
        last = city.places.districts.sort_values("geographic_lat").iloc[0]
        page.evaluate("scrollTo(0, 0); byId('map').scrollIntoView(false)")
        point = point_of(page, last.geographic_lat, last.geographic_lon)
        page.locator("#map").tap(position=point)
        frame, card = (page.locator(part).bounding_box() for part in ("#map", "#card"))
        assert frame["y"] + point["y"] < card["y"]  # the card does not hide what was tapped
        widest = page.evaluate(
            """() => {
                const context = document.createElement("canvas").getContext("2d");
                context.font = getComputedStyle(byId("case")).font;
                const widthOf = ({ text }) => context.measureText(text).width;
                const widths = [...byId("case").options].map(widthOf);
                return Math.max(...widths) / (byId("case").clientWidth - 36);
            }"""
        )
        assert widest <= 1 and "The weighted centre lies between" in page.inner_text("#centres")


def test_undo_reload_back_and_a_sent_link_restore_each_step(helsinki):
    with opened(helsinki) as page:
        steps = [figures(page)]
        toggle_site(page, "C31")
        steps.append(figures(page))
        search(page, "60.1745, 24.951")
        page.click("#add-plot")
        steps.append(figures(page))
        page.fill("#minutes", "2")
        steps.append(figures(page))
        assert len({step["share_covered"] for step in steps}) == 4
        page.select_option("#mode", "change")
        page.click("#contents a[href='#method']")
        link = page.url

        page.reload()
        page.wait_for_selector("#loading", state="hidden")
        assert (figures(page), page.input_value("#mode")) == (steps[3], "change")
        page.go_back()
        assert figures(page) == steps[2]
        page.go_forward()
        for step in steps[2::-1]:
            page.click("#undo")
            assert figures(page) == step
        assert page.is_disabled("#undo")
    with opened(helsinki) as page:  # on the machine of another reader
        search(page, link.replace(str(helsinki.parent), "/C:/Users/sender"))
        assert figures(page) == steps[3] and not page.text_content("#fault")
        page.select_option("#case", "0")
        assert copied_run(page)["minutes"] == 2  # another plan keeps the reader's standard


@pytest.mark.parametrize(
    ("address", "told"),
    [
        ("plan=gone", "a plan that this report does not have"),
        ("plan=current_geographic_1.5&open=<b>Z&plot=P1,0,0&plot=P2,x", "open <b>Z; plot P1,0,0"),
        ("plan=current_geographic_1.5&minutes=-1&close=C3", "close C3; a standard of -1"),
        ("plan=current_geographic_1.5&check=other", "another version of this report"),
        ("plan=current_geographic_1.5", "cut short"),
    ],
)
def test_a_link_that_does_not_fit_the_report_says_so(helsinki, address, told):
    with opened(helsinki) as page:
        page.goto(f"{helsinki.as_uri()}#{address}")
        assert told in page.inner_text("#fault")
        assert "changed" not in page.inner_text("#plan-title")


def test_copy_lies_by_the_map_and_says_that_it_worked(helsinki):
    with opened(helsinki, width=1300) as page:
        toggle_site(page, "C96")
        assert page.locator("#copy").bounding_box()["y"] < 900
        for button, text in (("#copy", page.text_content("#yaml")), ("#copy-link", page.url)):
            page.click(button)
            assert "copied" in page.inner_text("#kept").lower()
            page.fill("#search", "")
            page.press("#search", "Control+V")
            assert page.input_value("#search") == text
            page.press("#search", "Escape")


@pytest.mark.parametrize(("name", "most"), [("helsinki", 6), ("example-town", 9)])
def test_the_report_is_short_and_a_what_if_prints_as_one_page(tmp_path, name, most):
    city = bundled(name)
    with opened(report_of(city, tmp_path)) as page:
        page.add_style_tag(content="@page { margin: 1cm; }")
        assert 1 < printed_pages(page, "A4") <= most
        for target in page.eval_on_selector_all("#contents > a", "(all) => all.map((a) => a.hash)"):
            assert page.locator(target).count() == 1
        before = page.inner_text("#districts")
        for site in city.places.sites.id[20:110:12]:
            toggle_site(page, site)
        assert printed_pages(page, "A4") == printed_pages(page, "Letter") == 1
        after = page.inner_text("#districts")
        page.emulate_media(media="print")
        page.wait_for_selector("body.printing")  # the page hears of the new medium a moment later
        printed = page.inner_text("body")
        assert f"{before}\t{after}" in printed and f"({site})" in printed
        assert page.is_visible("#map") and "Method" not in printed
