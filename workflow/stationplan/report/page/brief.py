"""brief.html: two pages for a council, which need no script."""

import base64

from markupsafe import Markup

from stationplan.report.page.template import ASSETS, render
from stationplan.report.text.brief import brief_of
from stationplan.results.case import RunResult
from stationplan.results.folder import Folder
from stationplan.results.outcome import Outcome
from stationplan.store import write_text


def write_brief(outcome: Outcome, folder: Folder) -> None:
    brief = brief_of(outcome)
    page = render(
        "brief.html",
        outcome=outcome,
        brief=brief,
        map=_map_of(brief.mapped, folder) if outcome.places.mapped else None,
        brief_style=Markup((ASSETS / "brief.css").read_text(encoding="utf-8")),
    )
    write_text(folder.brief, page)
    write_text(folder.cache / folder.brief.name, page)  # for `snakemake --report` to pack


def _map_of(run: RunResult, folder: Folder) -> str:
    """Return a PNG file in base 64."""
    path = (
        folder.best_step_map if run.kind.is_best_step else folder.result(f"runs/{run.name}/map.png")
    )
    return base64.b64encode(path.read_bytes()).decode()
