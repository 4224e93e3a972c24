"""report.html: a page that opens from disk and asks for nothing."""

import base64
import re
from pathlib import Path

from markupsafe import Markup

from stationplan.config.speeds import CLASS_KMH
from stationplan.report.page.charts import charts, check_chart, price_chart, week_chart
from stationplan.report.page.log_tables import log_sections
from stationplan.report.page.payload import payload
from stationplan.report.page.plan_tables import sections
from stationplan.report.page.template import ASSETS, render
from stationplan.report.text import labels
from stationplan.report.text.advice import options_table
from stationplan.report.text.findings import findings
from stationplan.report.text.headline import trust
from stationplan.report.text.terminal import terminal_text
from stationplan.response.spread import Learnt
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.store import write_text
from stationplan.travel.matrix import Matrix


def _leaflet(name: str) -> Markup:
    from xstatic.pkg import leaflet

    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    # Its pictures and its source map are other files, which the page must not ask for.
    return Markup(re.sub(r"//# sourceMappingURL=.*|[\w-]+: url\([^)]*\);", "", text))


def write_report(
    outcome: Outcome, matrix: Matrix, path: Path, late_map: Path | None = None
) -> None:
    data, packed = payload(outcome, matrix)
    mapped = outcome.places.mapped
    scripts = ["data.js", "plan.js", "forecast.js", "changes.js", "chart.js"]
    if mapped:
        scripts += ["layers.js", "backdrop.js", "colours.js", "keys.js", "map.js"]
    scripts.append("app.js")
    weighty = outcome.weighty()
    page = render(
        "report.html",
        outcome=outcome,
        city=outcome.city,
        counts=outcome.places.counts,
        findings=findings(outcome),
        weighty=weighty,
        routine=outcome.warnings()[len(weighty) :],
        trust=trust(outcome),
        options=options_table(outcome),
        sections=sections(outcome),
        class_kmh=CLASS_KMH | outcome.city.speeds.kmh,
        log_sections=log_sections(outcome),
        week=week_chart(outcome),
        late_map=base64.b64encode(late_map.read_bytes()).decode() if late_map else None,
        learnt=outcome.forecast and isinstance(outcome.forecast.spread, Learnt),
        data=data
        | {
            "charts": charts(outcome),
            "check": check_chart(outcome),
            "prices": price_chart(outcome),
        },
        packed=Markup(packed),
        leaflet={kind: _leaflet(f"leaflet.{kind}") for kind in ("css", "js")} if mapped else None,
        script=Markup("\n".join((ASSETS / name).read_text(encoding="utf-8") for name in scripts)),
    )
    write_text(path, page)


def digest(outcome: Outcome, base: str | None) -> Row:
    """Return the little that the page of all cities shows of one. `base` is what it extends."""
    return {
        "name": outcome.city.name,
        "title": outcome.title,
        "base": base,
        "unit": outcome.unit,
        "terminal": terminal_text(outcome),
        "warnings": len(outcome.warnings()),
        "plans": [
            outcome.main(run).summary
            | {
                "label": labels.plan_label(outcome.main(run), 1),
                "standing": labels.standing(outcome.main(run)),
            }
            for run in outcome.runs
        ],
    }
