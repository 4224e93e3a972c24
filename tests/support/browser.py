"""Headless Chromium with the network blocked."""

import re
import shutil
from contextlib import contextmanager

import yaml
from playwright.sync_api import sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@contextmanager
def opened(report, width=1200, scripts=True, touch=False):
    """Yield the loaded page, and fail on any error, dialog or request."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        viewport = {"width": width, "height": 900}
        page = browser.new_page(
            viewport=viewport, offline=True, java_script_enabled=scripts, has_touch=touch
        )
        faults = []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: _is_for(request, report) or faults.append(request.url))
        page.goto(report.as_uri())
        page.wait_for_selector("#loading", state="hidden")
        yield page
        browser.close()
        assert faults == []


def _is_for(request, report):
    return request.url.partition("#")[0] == report.as_uri()


def printed_pages(page, paper):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


def overflowing(page):
    """Open all that is folded, and return the start of each table that is wider than its place."""
    return page.evaluate(
        """() => {
            for (const folded of document.querySelectorAll("details")) folded.open = true;
            return [document.documentElement, ...document.querySelectorAll(".scroll")]
                .filter((frame) => frame.scrollWidth > frame.clientWidth + 1)
                .map((frame) => frame.textContent.trim().slice(0, 60));
        }"""
    )


def point_of(page, lat, lon):
    """Return where some coordinates are, in pixels from the map's top left corner."""
    return page.evaluate("(at) => stationplan.map.map.latLngToContainerPoint(at)", [lat, lon])


def click_site(page, site_id):
    """Zoom in on a site, and click it with the mouse, which shows its card."""
    lat, lon = page.evaluate(
        """(id) => {
            const { data, map } = stationplan;
            const site = data.sites.id.indexOf(id);
            const at = [data.sites.lat[site], data.sites.lon[site]];
            stationplan.pick(null);
            map.map.setView(at, 17, { animate: false });
            return at;
        }""",
        site_id,
    )
    page.locator("#map").click(position=point_of(page, lat, lon))


def toggle_site(page, site_id):
    """Open or close a site, as a reader does with the mouse."""
    click_site(page, site_id)
    page.click("#toggle")


def search(page, text):
    """Type into the search box, and take the first thing that it finds."""
    page.fill("#search", text)
    page.press("#search", "Enter")


def figures(page):
    """Return the figures of the plan on show, under their names in summary.csv."""
    shown = page.evaluate(
        "({ ...stationplan.plan.coverage(), share_expected: stationplan.forecast.share })"
    )
    return {key: value for key, value in shown.items() if value is not None}


def copied_run(page):
    """Return the run of the lines that the page offers, which may be a whole scenario."""
    lines = yaml.safe_load(page.text_content("#yaml"))
    (run,) = lines if isinstance(lines, list) else lines["runs"]
    return run
