"""brief.html: two pages for a council, which need no script."""

import base64

from markupsafe import Markup

from stationplan.config.stage_keys import RunKeys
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
        map=_map_of(outcome, brief.mapped, folder) if outcome.places.mapped else None,
        brief_style=Markup((ASSETS / "brief.css").read_text(encoding="utf-8")),
    )
    write_text(folder.brief, page)


def _map_of(outcome: Outcome, run: RunResult, folder: Folder) -> str:
    """Return a PNG file in base 64. The best step is no run, and so has no map yet."""
    path = folder.path / "runs" / run.name / "map.png"
    if run.kind.is_best_step:
        from stationplan.report.files.pictures import draw_map

        path = folder.cache / "brief_map.png"
        keys = RunKeys.of(outcome.city)
        draw_map(keys, outcome.main(run), outcome.places, outcome.network, path)
    return base64.b64encode(path.read_bytes()).decode()
