"""The text of a page, and the words that a brief must not use."""

import html
import re

_OUR_TERMS = (
    r"map times?|\bpoints?\b|\bcover(ed|s|age)?\b|\bstandards?\b|MCLP|LSCP|\bdemand\b|`|\w_\w"
    r"|kept out of the fit|called observed|By known|\b[NS]\d+[EW]\d+\b|\bunits?\b|'lscp'|'mclp'"
    r"|held-out"
)


def our_terms_in(text):
    return [match[0] for match in re.finditer(_OUR_TERMS, text)]


def page_text(path):
    """Return the words of a page, without its scripts and styles."""
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", path.read_text(encoding="utf-8"))
    page = re.sub(r"</?code>", "`", page)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())
