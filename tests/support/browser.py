"""Headless Chromium with the network blocked."""

import re
import shutil
from contextlib import contextmanager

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
def opened(report, width=1200, scripts=True):
    """Yield the loaded page, and fail on any error, dialog or request."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        viewport = {"width": width, "height": 900}
        page = browser.new_page(viewport=viewport, offline=True, java_script_enabled=scripts)
        faults = []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda request: request.url != report.as_uri() and faults.append(request.url)
        )
        page.goto(report.as_uri())
        page.wait_for_selector("#loading", state="hidden")
        yield page
        browser.close()
        assert faults == []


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


def click_site(page, site_id):
    """Zoom in on a site, and click it with the mouse."""
    point = page.evaluate(
        """(id) => {
            const { data, map } = stationplan;
            const site = data.sites.id.indexOf(id);
            map.map.setView([data.sites.lat[site], data.sites.lon[site]], 17, { animate: false });
            return map.pointOf(site);
        }""",
        site_id,
    )
    page.locator("#map").click(position={"x": point["x"], "y": point["y"]})
