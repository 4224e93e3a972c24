"""Write report.html: one file that holds its own scripts and data, and so opens offline."""

import base64
import re
from collections.abc import Sequence
from pathlib import Path

from markupsafe import Markup

from stationplan.config.speeds import CLASS_KMH
from stationplan.report.page.charts import (
    calibration_chart,
    check_chart,
    price_chart,
    run_chart,
    week_chart,
)
from stationplan.report.page.log_tables import log_sections
from stationplan.report.page.matrix_table import matrix_table
from stationplan.report.page.packed_map import road_styles
from stationplan.report.page.payload import page_cases, payload
from stationplan.report.page.plan_tables import sections
from stationplan.report.page.run_details import run_details
from stationplan.report.page.scenario import scenario_start
from stationplan.report.page.template import ASSETS, render
from stationplan.report.text import labels
from stationplan.report.text.advice import options_table
from stationplan.report.text.files import left_out, matrix_files
from stationplan.report.text.findings import findings
from stationplan.report.text.firmness import sensitivity_table
from stationplan.report.text.glance import glance
from stationplan.report.text.headline import centres_in_words, trust, what_if
from stationplan.report.text.land import land_table
from stationplan.report.text.run_tables import beyond_reach_table, run_table
from stationplan.report.text.terminal import terminal_text
from stationplan.results.case import Row, RunResult
from stationplan.results.matrix_tables import WideMatrix
from stationplan.results.outcome import Outcome
from stationplan.store import write_text
from stationplan.travel.matrix import Matrix

_SCRIPTS = (
    "data", "words", "dom", "edits", "given", "plan", "changes", "comparison", "address",
    "scenario", "keep", "coordinates", "search", "card", "figures", "sheet", "tables", "chart",
    "controls",
)  # fmt: skip
_MAP_SCRIPTS = (
    "layers", "backdrop", "marks", "colours", "legend", "tooltip", "keys", "handles", "map",
)  # fmt: skip
_ROAD_SCRIPTS = ("plane", "streets", "heap", "routes", "plots")


def _leaflet(name: str) -> Markup:
    from xstatic.pkg import leaflet

    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    # Remove Leaflet's links to its pictures and its source map, so that the page fetches nothing.
    return Markup(re.sub(r"//# sourceMappingURL=.*|[\w-]+: url\([^)]*\);", "", text))


def write_report(
    outcome: Outcome,
    matrix: Matrix,
    path: Path,
    maps: Sequence[Path] = (),
    wide: WideMatrix | None = None,
    figures: Sequence[str] = (),
    source: Row | None = None,
) -> None:
    """Write the report of a solved city.

    Args:
        outcome: The solved city.
        matrix: The stored travel times in minutes, including any turnout.
        path: Where to write the page.
        maps: The PNG files to embed in the page.
        wide: The complete matrix, if the study exports it.
        figures: The PNG files that the page links to, relative to the city's folder.
        source: The city file and its overrides, as provenance.json records them.
    """
    data, packed = payload(outcome, matrix)
    mapped = outcome.places.mapped
    scripts = [
        *_SCRIPTS,
        *(["forecast"] if outcome.forecast else []),
        *(_MAP_SCRIPTS if mapped else []),
        *(_ROAD_SCRIPTS if data["roads"] else []),
        "app",
    ]
    data["charts"] = _charts(outcome)
    data["roadMarks"] = road_styles(outcome)
    data["scenario"] = scenario_start(outcome.city, outcome.title, source)
    run_tables = [run_table(outcome, run) for run in outcome.runs[1:]]
    major, routine = outcome.warnings_by_topic
    case_numbers = {id(case): number for number, case in enumerate(page_cases(outcome))}
    best_step = outcome.shown[-1]  # the best single step comes last, if there is one
    page = render(
        "report.html",
        outcome=outcome,
        city=outcome.city,
        terms=outcome.terms,
        counts=outcome.places.counts,
        findings=findings(outcome),
        glance=glance(outcome, run_tables),
        run_tables=run_tables,
        beyond_reach=beyond_reach_table(outcome, run_tables),
        run_details=lambda run: run_details(outcome, run),
        case_number=lambda case: case_numbers[id(case)],
        matrix=matrix_table(wide) if wide else None,
        files=matrix_files(outcome),
        figures=figures,
        left_out=left_out(outcome),
        major=major,
        routine=routine,
        trust=trust(outcome),
        centres=centres_in_words(outcome),
        options=options_table(outcome) if outcome.forecast else None,
        best_land=land_table(outcome, best_step) if best_step.kind.is_best_step else None,
        sensitivity=sensitivity_table(outcome),
        sections=sections(outcome),
        class_kmh=CLASS_KMH | outcome.city.speeds.kmh,
        log_sections=log_sections(outcome),
        week=week_chart(outcome),
        maps={path.stem: base64.b64encode(path.read_bytes()).decode() for path in maps},
        learnt=outcome.forecast and outcome.forecast.distribution.source == "fitted",
        data=data,
        packed=Markup(packed),
        explore_style=Markup((ASSETS / "explore.css").read_text(encoding="utf-8")),
        leaflet={kind: _leaflet(f"leaflet.{kind}") for kind in ("css", "js")} if mapped else None,
        script=Markup("\n".join((ASSETS / f"{name}.js").read_text("utf-8") for name in scripts)),
    )
    write_text(path, page)


def _charts(outcome: Outcome) -> dict[str, Row]:
    """Return the charts, by the name of the element that holds each one in the page."""
    by_frame = {
        "check": check_chart(outcome),
        "calibration": calibration_chart(outcome),
        "prices": price_chart(outcome) if outcome.forecast else None,
    }
    for run in outcome.runs[1:]:
        by_frame[f"run {run.name}"] = run_chart(outcome, run)
    return {name: chart for name, chart in by_frame.items() if chart}


def digest(outcome: Outcome, base: str | None) -> Row:
    """Return the summary of a city that index.html and the terminal show.

    `base` is the name of the city that this scenario extends, or None.
    """
    return {
        "name": outcome.city.name,
        "title": outcome.title,
        "base": base,
        "unit": outcome.unit,
        "terminal": terminal_text(outcome),
        "what_if": what_if(outcome),
        "warnings": sum(map(len, outcome.warnings_by_topic)),
        "plans": [
            outcome.main(run).summary
            | {
                "label": labels.plan_label(outcome.main(run), 1, outcome.terms),
                "standing": labels.standing(outcome.main(run)),
                "share_before": _share_before(outcome, run),
            }
            for run in outcome.runs
        ],
    }


def _share_before(outcome: Outcome, run: RunResult) -> float | None:
    """Return today's share, in the same terms as the share of a run's main plan.

    Both shares have the same standard and type of unit. Both are forecast, or both are by map
    times.
    """
    case = outcome.main(run)
    today = outcome.today_for(run)
    if not outcome.forecast:
        return outcome.covered_today(run, case)
    return today.share if today.summary["minutes"] == case.summary["minutes"] else None
