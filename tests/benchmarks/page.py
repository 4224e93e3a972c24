"""How soon the report's page answers a click."""

import numpy as np
from tests.benchmarks.harness import report, timed
from tests.support.browser import opened, point_of, search
from tests.support.cities import write_city

PLOT_SECONDS = 0.3
# After this, `answered` gives the milliseconds from the last input to the frame after its answer.
_WATCH = """() => ["click", "keydown"].forEach((kind) => addEventListener(kind, (event) => {
    const since = () => performance.now() - event.timeStamp;
    window.answered = new Promise((done) =>
        requestAnimationFrame(() => setTimeout(() => done(since()))));
}, true))"""
_POSITION = "(site) => [stationplan.data.sites.lat[site], stationplan.data.sites.lon[site]]"


def clicks(page_file):
    """Return the milliseconds of each click on a site, and of each on the button that opens it."""
    taken = []
    with opened(page_file) as page:
        page.evaluate(_WATCH)
        page.check("#candidates")  # so many are hidden at first, and take no click
        for case in ("1", "2"):  # the plan with the most stations, and a small one
            page.select_option("#case", case)
            for site in range(500, 4500, 400):
                before = page.inner_text("#stations")
                page.locator("#map").click(position=point_of(page, *page.evaluate(_POSITION, site)))
                taken.append(page.evaluate("answered"))
                page.click("#toggle")
                taken.append(page.evaluate("answered"))
                page.click("#card .dismiss")
                assert page.inner_text("#stations") != before
    return taken


def plots(data, folder):
    """Time 20 new plots in each city: the card of pasted coordinates, and then its button."""
    moroni = {
        "roads": {"file": str(data / "osm" / "comoros.osm.pbf")},
        "area": {"bbox": [43.21, -11.79, 43.31, -11.62]},
    }
    for name, keys in (("Helsinki", {"extend": "helsinki"}), ("Moroni", moroni)):
        timed(folder, write_city(folder, name=name.lower() + "-plots", **keys))
        taken = []
        with opened(folder / "results" / f"{name.lower()}-plots" / "report.html") as page:
            page.evaluate(_WATCH)
            random = np.random.default_rng(0)
            for site in range(1, 101, 5):
                lat, lon = page.evaluate(_POSITION, site) + random.normal(0, 0.0005, 2)
                search(page, f"{lat:.6f}, {lon:.6f}")
                shown = page.evaluate("answered")
                page.click("#add-plot")
                taken.append((shown + page.evaluate("answered")) / 1000)
                assert page.inner_text("#comparison")
                page.click("#undo")
        told = f"slowest {max(taken):.2f} s, median {np.median(taken):.2f} s"
        report(
            f"a plot in {name}", f"{told} (at most {PLOT_SECONDS} s)", max(taken) <= PLOT_SECONDS
        )
