"""report.html: a page that opens from disk and asks for nothing."""

import re
from pathlib import Path

from markupsafe import Markup

from stationplan.config.speeds import CLASS_KMH
from stationplan.report import wording
from stationplan.report.charts import charts
from stationplan.report.findings import as_text, findings
from stationplan.report.payload import payload
from stationplan.report.sections import sections
from stationplan.report.template import PAGE, render
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.store import write_text
from stationplan.travel.matrix import Matrix


def _leaflet(name: str) -> Markup:
    from xstatic.pkg import leaflet

    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    # Its pictures and its source map are other files, which the page must not ask for.
    return Markup(re.sub(r"//# sourceMappingURL=.*|[\w-]+: url\([^)]*\);", "", text))


def write_report(outcome: Outcome, matrix: Matrix, path: Path) -> None:
    data, packed = payload(outcome, matrix)
    mapped = outcome.places.mapped
    scripts = ["data.js", "plan.js", "chart.js"]
    if mapped:
        scripts += ["layers.js", "map.js"]
    scripts.append("app.js")
    page = render(
        "report.html",
        outcome=outcome,
        city=outcome.city,
        counts=outcome.places.counts,
        findings=findings(outcome),
        sections=sections(outcome),
        class_kmh=CLASS_KMH | outcome.city.speeds.kmh,
        data=data | {"charts": charts(outcome)},
        packed=Markup(packed),
        leaflet={kind: _leaflet(f"leaflet.{kind}") for kind in ("css", "js")} if mapped else None,
        script=Markup("\n".join((PAGE / name).read_text(encoding="utf-8") for name in scripts)),
    )
    write_text(path, page)


def digest(outcome: Outcome, base: str | None) -> Row:
    """Return the little that the page of all cities shows of one. `base` is what it extends."""
    return {
        "name": outcome.city.name,
        "title": outcome.title,
        "base": base,
        "unit": outcome.unit,
        "findings": as_text(outcome),
        "warnings": len(outcome.warnings()),
        "plans": [
            outcome.main(run).summary
            | {
                "label": wording.plan_label(outcome.main(run), 1),
                "standing": wording.standing(outcome.main(run)),
            }
            for run in outcome.runs
        ],
    }
