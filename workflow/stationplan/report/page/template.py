"""Fill in the template of a page. Every value is escaped as HTML, unless it is marked as safe."""

import datetime
import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from stationplan.version import __version__
from stationplan.words import amount, counted, minutes, percent, within

ASSETS = Path(__file__).with_name("assets")


def render(template: str, **values: Any) -> str:
    """Return the HTML of `template`, a file in assets/, filled in with the `values`."""
    style = Markup((ASSETS / "style.css").read_text(encoding="utf-8"))
    made = datetime.date.today().isoformat()
    page = _jinja_environment().get_template(template)
    return page.render(style=style, version=__version__, made=made, **values)


def compile_templates() -> None:
    """Compile every template once, so that the jobs that fork from this process need not."""
    for template in _jinja_environment().list_templates(extensions=["html"]):
        _jinja_environment().get_template(template)


@cache
def _jinja_environment() -> jinja2.Environment:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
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
        "minutes": minutes,
        "within": within,
        "counted": counted,
        "amount": amount,
        "code": _code,
    }
    return pages


def _code(text: str) -> Markup:
    """Return the text escaped as HTML, with anything in backticks shown as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))
