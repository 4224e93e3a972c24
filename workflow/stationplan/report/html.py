"""report.html and index.html: pages that open from disk and ask for nothing."""

import datetime
import re
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from stationplan import __version__
from stationplan.config.speeds import CLASS_KMH
from stationplan.report import wording
from stationplan.report.charts import charts
from stationplan.report.findings import as_text, findings
from stationplan.report.payload import payload
from stationplan.report.sections import sections
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.store import write_text
from stationplan.travel.matrix import Matrix
from stationplan.words import counted, percent

_PAGE = Path(__file__).with_name("page")


def _render(template: str, path: Path, **values: Any) -> None:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_PAGE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "ensure_ascii": False,
        "allow_nan": False,
    }
    pages.filters |= {
        "percent": percent,
        "minutes": wording.minutes,
        "within": wording.within,
        "counted": counted,
        "code": _code,
    }
    style = Markup((_PAGE / "style.css").read_text(encoding="utf-8"))
    made = datetime.date.today().isoformat()
    write_text(
        path,
        pages.get_template(template).render(style=style, version=__version__, made=made, **values),
    )


def _code(text: str) -> Markup:
    """Return text made safe, with its `keys` set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _leaflet(name: str) -> Markup:
    from xstatic.pkg import leaflet

    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    # Its pictures and its source map are other files, which the page must not ask for.
    return Markup(re.sub(r"//# sourceMappingURL=.*|[\w-]+: url\([^)]*\);", "", text))


def write_report(outcome: Outcome, matrix: Matrix, path: Path) -> None:
    data, packed = payload(outcome, matrix)
    mapped = outcome.places.mapped
    scripts = ["data.js", "plan.js", "chart.js", *["layers.js", "map.js"] * mapped, "app.js"]
    _render(
        "report.html",
        path,
        outcome=outcome,
        city=outcome.city,
        facts=outcome.facts,
        findings=findings(outcome),
        sections=sections(outcome),
        class_kmh=CLASS_KMH | outcome.city.speeds.kmh,
        data=data | {"charts": charts(outcome)},
        packed=Markup(packed),
        leaflet={kind: _leaflet(f"leaflet.{kind}") for kind in ("css", "js")} if mapped else None,
        script=Markup("\n".join((_PAGE / name).read_text(encoding="utf-8") for name in scripts)),
    )


def digest(outcome: Outcome) -> Row:
    """Return the little that the page of all cities shows of one."""
    return {
        "name": outcome.city.name,
        "title": outcome.title,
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


def write_index(digests: list[Row], bases: dict[str, str], path: Path) -> None:
    """Write the cities side by side. `bases` names the city that each scenario extends."""
    by_name = {city["name"]: city for city in digests}
    cities = [city | {"base": by_name.get(bases.get(city["name"], ""))} for city in digests]
    _render("index.html", path, cities=cities)
