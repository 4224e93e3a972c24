"""Write brief.html: about two printed pages for a council, with no JavaScript."""

import base64

from markupsafe import Markup

from stationplan.report.files.drawing import in_plain_words
from stationplan.report.page.template import ASSETS, render
from stationplan.report.text.brief import brief_of
from stationplan.results.folder import Folder
from stationplan.results.outcome import Outcome
from stationplan.store import load_json, write_text


def write_brief(outcome: Outcome, folder: Folder) -> None:
    """Write the brief of a solved city into its `folder`, whose maps must already be drawn."""
    maps = {
        name: base64.b64encode(folder.brief_map(name).read_bytes()).decode()
        for name in load_json(folder.pictures)["brief"]
    }
    page = render(
        "brief.html",
        outcome=outcome,
        plan=outcome.main(outcome.briefed),
        brief=brief_of(outcome),
        maps=maps,
        colours=_colours_on_the_maps(outcome),
        brief_style=Markup((ASSETS / "brief.css").read_text(encoding="utf-8")),
    )
    write_text(folder.brief, page)
    write_text(folder.cache / folder.brief.name, page)  # for `snakemake --report` to pack


def _colours_on_the_maps(outcome: Outcome) -> dict[str, str]:
    """Return the colour of each band that appears on the two maps, by the band's label."""
    plan = outcome.main(outcome.briefed)
    today, then = (
        in_plain_words(case, plan.limit) for case in (outcome.today_for(outcome.briefed), plan)
    )
    return {then.labels[band]: then.colours[band] for band in sorted({*today.band, *then.band})}
