"""Gives a matrix with no ids those of the city's lists, by the order of its rows and columns."""

from dataclasses import replace
from itertools import count, islice

import numpy as np

from stationplan import warn
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.matrices.supplied import Lists, Supplied
from stationplan.words import counted, listed


def turned_by_size(
    matrix: Supplied, source: TravelTimes, lists: Lists, is_usual_way_known: bool
) -> Supplied:
    """Return the matrix the way round in which its size fits the lists.

    Args:
        matrix: the way round that is usual for its kind of file.
        source: the file.
        lists: the places of the other files.
        is_usual_way_known: whether the file itself shows that way round, as a router's reply does.
    """
    fits_as_read = _fits(matrix, lists)
    fits_if_turned = not source.rows and _fits(matrix.turned(), lists)
    if not (fits_as_read or fits_if_turned):
        raise _wrong_size(matrix, source, lists)
    if not fits_as_read:
        return matrix.turned()
    is_square = len(matrix.site_ids) == len(matrix.district_ids)
    is_in_doubt = fits_if_turned and is_square and not is_usual_way_known
    if is_in_doubt and not np.array_equal(matrix.minutes, matrix.minutes.T):
        raise InputError(
            f"{source.path}: has as many rows as columns, so its size does not show which are "
            "the districts. Say what it has a row for beside `file:`, as `rows: districts` or "
            "`rows: sites`."
        )
    return matrix


def with_listed_ids(matrix: Supplied, source: TravelTimes, lists: Lists) -> Supplied:
    """Return the matrix with the lists' ids. Its own ids are '' wherever the file gives none.

    Where there is no list, the file's own ids are kept, or else the places are numbered.
    """
    prefix = "C" if len(lists.sites) else "S"
    site_ids = _ids(matrix.site_ids, list(lists.sites["id"]), prefix, source)
    district_ids = _ids(matrix.district_ids, list(lists.districts["id"]), "D", source)
    if 0 < len(lists.sites) < len(site_ids):
        warn.alarm(
            f"{source.path.name} has {counted(len(site_ids), 'site')}, and your files list only "
            f"{len(lists.sites):,}. The listed sites ({listed(lists.sites['id'])}) were taken to "
            "be the first ones of the matrix. To be sure of the order, list the other sites in a "
            "`candidates` file."
        )
    warn.note(
        f"{source.path.name} is matched by order. It has {counted(len(site_ids), 'site')} "
        f"({listed(site_ids, 3)}) and {counted(len(district_ids), 'district')} "
        f"({listed(district_ids, 3)})."
    )
    return replace(matrix, site_ids=site_ids, district_ids=district_ids)


def _ids(own: list[str], in_lists: list[str], prefix: str, source: TravelTimes) -> list[str]:
    has_own = all(own) and len(set(own)) == len(own)
    if has_own and in_lists and set(own) >= set(in_lists) and own[: len(in_lists)] != in_lists:
        raise InputError(
            f"{source.path}: has the ids of your lists, but in another order. Remove "
            "`match: order`, so that it is matched by those ids."
        )
    further = own[len(in_lists) :]
    if not has_own or not set(further).isdisjoint(in_lists):
        taken = set(in_lists)
        numbered = (f"{prefix}{number}" for number in count(1))
        further = list(islice((text for text in numbered if text not in taken), len(further)))
    return in_lists + further


def _fits(matrix: Supplied, lists: Lists) -> bool:
    sites = len(matrix.site_ids)
    fits_sites = sites == len(lists.sites) if lists.has_all_sites else sites >= len(lists.sites)
    return fits_sites and len(lists.districts) in (0, len(matrix.district_ids))


def _wrong_size(matrix: Supplied, source: TravelTimes, lists: Lists) -> InputError:
    sizes = {"site": len(lists.sites), "district": len(lists.districts)}
    in_lists = " and ".join(counted(size, noun) for noun, size in sizes.items() if size)
    return InputError(
        f"{source.path}: was read as the times of {counted(len(matrix.site_ids), 'site')} and "
        f"{counted(len(matrix.district_ids), 'district')}, but your files list {in_lists}. To be "
        "matched by order, it needs a time for each listed pair, with the stations before the "
        "candidates. Write NA where there is no route. If it has a header, add `header: true` "
        "beside `file:`. If it has a first column of ids, head that column `id`."
    )
