"""Warns of unused columns in a list of sites that may show which sites are open or relevant."""

import re
from collections import Counter

from stationplan import warn
from stationplan.inputs.tables.unmapped_columns import date_columns, filled_cells
from stationplan.inputs.values.columns import fold, listed_headers
from stationplan.inputs.values.table import Table
from stationplan.words import as_yaml, by_number, listed

_STATUS = re.compile(
    r"(station|op|operating|operational)?status|active|isactive|closed|disused|inuse"
)
_UNITS = re.compile(r"(no|num|number)?(of)?(units|engines|pumps|crews|ambulances|appliances)")
_COST = re.compile(
    r"(land|build|building|construction|total)(cost|price).*|(cost|price)(usd|eur|gbp)"
)
_KEYS_OF_OSM = {"amenity", "healthcare"}
_OTHER_SERVICE = re.compile(
    "pharmac(y|ies?)|farmacia|apotheke|eczane|chemist|drug(store|shop)|dentist[ae]?|dentalclinic|"
    "optician|optometrist|veterinary|laboratory|firehydrant"
)
_FEW_KINDS = 6  # a column with up to this many distinct values may be a category
_MOST_KINDS = 40  # the most distinct values that a category may have, if one of them is common


def warn_of_unused_site_columns(table: Table, existing: bool) -> None:
    """Warn of unused columns that may give a site's status, closing date, units or cost."""
    name = table.source.path.name
    dates = date_columns(table) if existing else []
    for header in dates:
        has_gaps = len(filled_cells(table.samples[header])) < len(table.samples[header])
        warn.alarm_or_note(  # a column of closing dates would have gaps
            has_gaps,
            f"{name}: '{header}' holds dates and is not used, so every station counts as open. If "
            "the dates tell when a station closed, name the column with `columns: "
            f"{{closed: ...}}`. If not, list it under `ignore`.",
        )
    of_other_services = name_other_services(table) if existing else []
    category_columns = []
    for header, cells in table.samples.items():
        folded = fold(header)
        if _STATUS.fullmatch(folded) or folded in listed_headers("status"):
            warn.alarm_or_note(
                existing and len(set(cells)) > 1,
                f"{name}: '{header}' is not used, so closed or planned sites may be counted too. "
                f"To leave them out, use `where: {{{as_yaml(header)}: ...}}`.",
            )
        elif _UNITS.fullmatch(folded):
            warn.note(
                f"{name}: '{header}' is not used, so each station is assumed to have one unit. To "
                "give a station more units, list them under `units`."
            )
        elif _COST.fullmatch(folded) and "cost" not in table.columns:
            warn.note(
                f"{name}: '{header}' is not used, so every site costs 1. To use that column, name "
                f"it with `columns: {{cost: ...}}`."
            )
        elif existing and header in of_other_services:
            continue
        elif existing and header not in dates and _looks_like_a_category(cells):
            states = listed((repr(text[:25]) for text, _ in Counter(cells).most_common()), 3)
            category_columns.append(f"'{header}' ({states})")
    if category_columns:
        verb = by_number(len(category_columns), "is", "are")
        warn.note(
            f"{name}: {listed(category_columns, 8, '; ')} {verb} not used, so every station counts "
            "as open. If one of those values means closed, planned or another kind of service, "
            "leave its rows out with `where`."
        )


def name_other_services(table: Table) -> list[str]:
    """Warn of each unused column that shows some rows to be another service, such as pharmacies.

    Returns:
        The headers of those columns.
    """
    named = []
    for header, sample in table.samples.items():
        is_osms = fold(header) in _KEYS_OF_OSM and len(set(sample) - {""}) > 1
        if not is_osms and not any(_OTHER_SERVICE.fullmatch(fold(text)) for text in set(sample)):
            continue
        kinds = Counter(table.unused_cells(header) or sample)
        others = [kind for kind, _ in kinds.most_common() if _OTHER_SERVICE.fullmatch(fold(kind))]
        tally = listed(
            (f"{count:,} {kind[:25] or 'empty'}" for kind, count in kinds.most_common()), 8
        )
        rule = as_yaml({"not": others}) if others else "..."
        warn.alarm(
            f"{table.source.path.name}: all of its rows are used, but '{header}' shows that they "
            f"are of several kinds: {tally}. To keep only the kinds that you study, add a filter "
            f"beside `file:`, such as `where: {{{as_yaml(header)}: {rule}}}`. To keep all rows "
            f"and stop this warning, add `ignore: {as_yaml([header])}` there, which ignores that "
            "column."
        )
        named.append(header)
    return named


def _looks_like_a_category(cells: list[str]) -> bool:
    """Return whether a column looks like a category, with a few short values that repeat."""
    kinds = Counter(cells)
    are_short = all(len(text.split()) <= 4 and not re.search(r"\d\d", text) for text in kinds)
    if len(kinds) <= _FEW_KINDS:
        return len(kinds) > 1 and are_short and (len(kinds) < len(cells) or len(cells) <= 3)
    commonest = max(count for kind, count in kinds.items() if kind)
    return are_short and len(kinds) <= _MOST_KINDS and commonest >= max(3, len(cells) / 5)
