"""Handles places that are in the user's lists but not in the matrix, and the reverse."""

from dataclasses import replace

import numpy as np

from stationplan import warn
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.matrices.supplied import Lists, Supplied
from stationplan.words import counted, listed, suggestion


def with_absent_places(matrix: Supplied, source: TravelTimes, lists: Lists) -> Supplied:
    """Add each listed place that the matrix lacks, as a place with no route.

    A router writes no row for a pair beyond its cut-off time, so a place may be missing for good
    reason. But if the matrix also has ids that no list holds, the missing id may be misspelt. Such
    a place is not added, and `check_ids` refuses it later.
    """
    sites = _absent(matrix.site_ids, list(lists.sites["id"]))
    districts = _absent(matrix.district_ids, list(lists.districts["id"]))
    for noun, absent, effect in (
        ("site", sites, "Such a site stays in the study, and reaches no district."),
        ("district", districts, "Such a district stays in the study, and is never covered."),
    ):
        if absent:
            warn.alarm(
                f"{source.path.name} has no travel time at all for {counted(len(absent), noun)}: "
                f"{listed(absent)}. {effect} That is right if the router left out trips over some "
                "time limit. If not, add the missing times to the matrix."
            )
    if not (sites or districts):
        return matrix
    padding = ((0, len(districts)), (0, len(sites)))
    return replace(
        matrix,
        site_ids=matrix.site_ids + sites,
        district_ids=matrix.district_ids + districts,
        minutes=np.pad(matrix.minutes, padding, constant_values=np.inf),
    )


def _absent(in_matrix: list[str], in_list: list[str]) -> list[str]:
    """Return the listed ids that the matrix lacks, or none if the matrix has an unlisted id."""
    given = set(in_matrix)
    return [place for place in in_list if place not in given] if given <= set(in_list) else []


def check_ids(
    source: TravelTimes,
    noun: str,
    in_matrix: list[str],
    in_list: list[str],
    list_name: str,
    is_filtered: bool,
) -> None:
    """Refuse a matrix whose sites, or whose districts, are not those of the study.

    Args:
        source: the matrix's file.
        noun: 'site' or 'district'.
        in_matrix: the matrix's ids of that kind.
        in_list: the study's ids of that kind.
        list_name: the file or files that the study's ids come from.
        is_filtered: whether `where` leaves rows of those files out.
    """
    lacking = sorted(set(in_list) - set(in_matrix))
    unlisted = sorted(set(in_matrix) - set(in_list))
    if lacking:
        fix = (
            "Spell the ids alike in both files. If such a place has no route at all, add it to "
            "the matrix with an empty time. If the matrix has no ids, and is in the order of "
            "your lists, add `match: order` beside `file:`."
        )
        if set(in_matrix).isdisjoint(in_list):
            fix = (
                "Spell the ids alike in both files. If the matrix uses another column of your "
                "list, such as the names, give that list `columns: {id: your header}`. If a wide "
                "matrix is in the order of your lists, add `match: order` beside `file:`."
            )
        near = suggestion(lacking[0], unlisted or in_matrix)
        near = f" {near}" if near.endswith("?") else ""
        raise InputError(
            f"{source.path}: the matrix lacks the {noun} {listed(lacking)} of {list_name}.{near} "
            f"{fix}"
        )
    if unlisted and source.is_between_places:
        warn.note(
            f"{source.path.name} has {counted(len(unlisted), 'place')} that your files do not "
            f"list as a {noun}: {listed(unlisted)}. Such a place is not used as a {noun} in the "
            "study."
        )
    elif unlisted:
        fix = "Add it to that list. Remove it from the matrix only if it is not part of the study."
        if is_filtered:
            fix += " If `where` leaves the place out, leave it out of the matrix too."
        raise InputError(
            f"{source.path}: its {noun} {listed(unlisted)} is not in {list_name}. {fix}"
        )
