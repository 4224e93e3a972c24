"""Gives a matrix the ids of the city's lists, by the order of its rows and columns.

The "lists" are the city's files of sites and districts. To "turn" a matrix is to transpose it,
which swaps its sites and its districts.
"""

from dataclasses import replace
from itertools import count, islice

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.matrices.layout import counts_up
from stationplan.inputs.matrices.supplied import Lists, Supplied
from stationplan.inputs.values.columns import fold
from stationplan.words import counted, listed


def turned_by_size(
    matrix: Supplied,
    source: TravelTimes,
    lists: Lists,
    is_usual_way_known: bool,
    seems_turned: bool = False,
) -> Supplied:
    """Return the matrix, transposed if that is needed to make its size fit the lists.

    Args:
        matrix: in the orientation that is usual for its kind of file.
        source: the file.
        lists: the places of the other files.
        is_usual_way_known: whether the file itself shows its orientation, as a router's reply does.
        seems_turned: whether its first header suggests that its rows are sites.
    """
    fits_as_read = _fits(matrix, lists)
    fits_if_turned = not source.rows and _fits(matrix.turned(), lists)
    if not (fits_as_read or fits_if_turned):
        raise _wrong_size(matrix, source, lists)
    if not fits_as_read:
        return matrix.turned()
    # If both orientations fit and would give different results, the user must say which is right.
    is_square = len(matrix.site_ids) == len(matrix.district_ids)
    is_asymmetric = is_square and not np.array_equal(matrix.minutes, matrix.minutes.T)
    if (
        fits_if_turned
        and not is_usual_way_known
        and (is_asymmetric or (seems_turned and not is_square))
    ):
        raise InputError(
            f"{source.path}: the size of the matrix does not show whether its rows or its columns "
            "are the districts. Say what the rows are beside `file:`, as `rows: districts` or "
            "`rows: sites`."
        )
    return matrix


def with_listed_ids(matrix: Supplied, source: TravelTimes, lists: Lists) -> Supplied:
    """Return the matrix with the lists' ids. Its own ids are '' wherever the file gives none.

    Where there is no list, the file's own ids are kept, or else the places are numbered.
    """
    _refuse_another_order(matrix.site_ids, lists.sites, source)
    _refuse_another_order(matrix.district_ids, lists.districts, source)
    prefix = "C" if len(lists.sites) else "S"
    site_ids = _ids(matrix.site_ids, list(lists.sites["id"]), prefix)
    district_ids = _ids(matrix.district_ids, list(lists.districts["id"]), "D")
    if 0 < len(lists.sites) < len(site_ids):
        warn.alarm(
            f"{source.path.name} has {counted(len(site_ids), 'site')}, and your files list only "
            f"{len(lists.sites):,}. The listed sites ({listed(lists.sites['id'])}) were assumed "
            "to be the first sites of the matrix. To be sure of the order, list the other sites "
            "in a `candidates` file."
        )
    warn.note(
        f"{source.path.name} is matched with your lists by the order of its rows and columns. It "
        f"has {counted(len(site_ids), 'site')} ({listed(site_ids, 3)}) and "
        f"{counted(len(district_ids), 'district')} ({listed(district_ids, 3)})."
    )
    return replace(matrix, site_ids=site_ids, district_ids=district_ids)


def _refuse_another_order(labels: list[str], places: pd.DataFrame, source: TravelTimes) -> None:
    """Refuse a matrix whose own label for a place is the id or the name of another listed place."""
    ids = list(places["id"])
    if counts_up(labels) and labels[0] in ("0", "1") and set(labels) != set(ids):
        return  # the labels are only row or column numbers
    keys = [list(map(fold, places[column])) for column in ("id", "name") if column in places]
    known = set().union(*keys) - {""}
    for position, label in enumerate(labels):
        own = [column[position] for column in keys if position < len(column)]
        if fold(label) in known and fold(label) not in own:
            raise InputError(
                f"{source.path}: the matrix has places of your lists, but in another order, such "
                f"as '{label}'. Remove `match: order`, so that the matrix is matched by ids. If "
                "its labels are the names in your list, give that list `columns: "
                f"{{id: your header}}`."
            )


def _ids(own: list[str], in_lists: list[str], prefix: str) -> list[str]:
    """Return the listed ids, followed by ids for the matrix's further places.

    The further places keep their `own` ids if those are usable. Otherwise they are numbered.
    """
    has_own = all(own) and len(set(own)) == len(own)
    further = own[len(in_lists) :]
    if not has_own or not set(further).isdisjoint(in_lists):
        taken = set(in_lists)
        numbered = (f"{prefix}{number}" for number in count(1))
        further = list(islice((text for text in numbered if text not in taken), len(further)))
    return in_lists + further


def _fits(matrix: Supplied, lists: Lists) -> bool:
    """Return whether the matrix has as many sites and districts as the lists call for."""
    sites = len(matrix.site_ids)
    fits_sites = sites == len(lists.sites) if lists.has_all_sites else sites >= len(lists.sites)
    return fits_sites and len(lists.districts) in (0, len(matrix.district_ids))


def _wrong_size(matrix: Supplied, source: TravelTimes, lists: Lists) -> InputError:
    sizes = {"site": len(lists.sites), "district": len(lists.districts)}
    in_lists = " and ".join(counted(size, noun) for noun, size in sizes.items() if size)
    fix = "with the stations before the candidates."
    if ".json" not in source.path.suffixes:
        fix += (
            " Write NA where there is no route. If the file has a header, add `header: true` "
            "beside `file:`. If it has a first column of ids, give that column the header `id`."
        )
    return InputError(
        f"{source.path}: the file was read as the times of "
        f"{counted(len(matrix.site_ids), 'site')} and "
        f"{counted(len(matrix.district_ids), 'district')}, but your files list {in_lists}. To be "
        f"matched by order, the matrix needs a time for each listed pair, {fix}"
    )
