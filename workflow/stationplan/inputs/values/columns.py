"""Lists the usual headers of each column, and matches a file's headers against them.

A "column" is our name, such as `lat`, and a "header" is the file's name for it, such as `Latitude`.
A "loose" header, such as `code` for the id, often means something else.

These lists are fixed, because a new entry could change what an old file means. To recognise a
further header, offer it to the user as a line to paste, as tables/own_labels.py does.
"""

import csv
import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.values.durations import split_unit
from stationplan.inputs.values.faults import ColumnError
from stationplan.words import listed, suggestion

# For each column, groups of headers from the most certain to the least. A group is a string of
# folded headers (see `fold`) with spaces between them.
Names = dict[str, tuple[str, ...]]


@lru_cache(maxsize=50_000)
def fold(header: str) -> str:
    """Return `header` without its capitals, accents, spaces, punctuation and bracketed unit."""
    bare = re.sub(r"(?<=\S)\s*[(\[].*[)\]]$", "", header).replace("ı", "i")
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare).casefold()))


@cache
def listed_headers(column: str, rank: str = "loose") -> tuple[str, ...]:
    """Return a column's headers in other languages and standards, folded, from headers.csv.

    A header whose `rank` is "loose" is used only if no English header is found, and a problem with
    its cells never stops a study.
    """
    with Path(__file__).with_name("headers.csv").open(encoding="utf-8", newline="") as file:
        rows = [
            row for row in csv.DictReader(file) if (row["column"], row["rank"]) == (column, rank)
        ]
    return tuple(fold(header) for row in rows for header in row["headers"].split(";"))


# Headers for degrees come first. If a file also has y or northing, those are probably projected.
_POSITION: Names = {
    "lat": (
        "lat",
        " ".join(["latitude latdd latdeg", *listed_headers("lat", "usual")]),
        "ycoord ycoordinate pointy northing",
        "y",
        *listed_headers("lat"),
    ),
    "lon": (
        "lon",
        " ".join(["longitude long lng londd longdd londeg", *listed_headers("lon", "usual")]),
        "xcoord xcoordinate pointx easting",
        "x",
        *listed_headers("lon"),
    ),
}
YES_WORDS = {"yes", "y", "true", "t", "1", "oui", "si", "sí", "sim", "ja", "evet"}
NO_WORDS = {"no", "n", "false", "f", "0", "non", "nao", "não", "nein", "hayır"}
_LOOSE_ID = "code no nr number ref identifier"

SITE: Names = _POSITION | {
    "id": ("id", "siteid stationid candidateid", "stationno stationnumber stationcode", _LOOSE_ID),
    "name": ("name", "stationname sitename", "station site title label", *listed_headers("name")),
    "cost": ("cost", "costs price buildcost sitecost"),
    "existing": ("existing", "isexisting", "exists"),
    "turnout_minutes": ("turnoutminutes", "turnout", "turnouttime"),
    "opened": (
        "opened",
        "dateopened openeddate opendate openingdate openedon yearopened",
        *listed_headers("opened"),
    ),
    "closed": (
        "closed",
        "dateclosed closeddate closedate closingdate closuredate closedon",
        *listed_headers("closed"),
    ),
}
DISTRICT: Names = _POSITION | {
    "id": ("id", "districtid wardid zoneid", "districtno districtcode wardno wardcode", _LOOSE_ID),
    "name": (
        "name",
        "districtname wardname zonename",
        "district ward zone label",
        *listed_headers("name"),
    ),
    "weight": (
        "weight",
        "weights demand population pop fires incidents calls",
        *listed_headers("population"),
    ),
    "demand_lat": ("demandlat", "demandlatitude demandy"),
    "demand_lon": ("demandlon", "demandlongitude demandlong demandlng demandx"),
}
# The date only labels the table of incidents by year. It changes no other figure.
INCIDENT: Names = _POSITION | {"weight": ("weight", "weights count"), "date": ("date", "year")}
_MINUTES = ("minutes", "travelminutes min mins traveltime time", "travel duration")
# These include the headers that ArcGIS, QNEAT3, r5r, r5py and spopt's examples write.
PAIR: Names = {
    "site_id": (
        "siteid", "site stationid station origin originid from fromid", "originname", "originoid",
        "facilityid facility", "sourceid source", "inputid",
    ),
    "district_id": (
        "districtid", "district destination destinationid to toid", "destinationname",
        "destinationoid", "destid dest", "demandid", "targetid target",
    ),
    "minutes": (
        *_MINUTES, "totaltraveltime totaltime totalminutes totaldrivetime", "traveltimep50",
        "total", "totalcost cost", "totaldistance totallength distance dist length",
        "totalkilometers totalmiles totalmeters distancem distancekm",
        *listed_headers("trip minutes"),
    ),
    "centre": ("centre", "center"),
}  # fmt: skip
TRIP: Names = {
    f"{end}_{axis}": (
        f"{end}{axis}",
        " ".join(f"{word}{name}" for word in words for name in (axis, *names)),
    )
    for end, words in (("from", ("from", "origin", "start")), ("to", ("to", "destination", "end")))
    for axis, names in (("lat", ("latitude", "y")), ("lon", ("longitude", "long", "lng", "x")))
} | {"minutes": _MINUTES}
_STATION = (
    "station", "stationid", "stationname", "stationno stationnumber stationcode", "fromstation",
    "homestation", "respondingstation", "deployedfromstation", "deployedfromstationname",
    "firstpumpstation", "firstpumparrivingdeployedfromstation",
)  # fmt: skip
STATION_TRIP: Names = _POSITION | {"station": _STATION, "minutes": _MINUTES}
_UNIT = (
    "unit", "unitid", "unitname", "unitno unitnumber", "callsign", "resourcecode", "resource",
    "vehicle vehicleid", "apparatus apparatusid", "appliance",
    "unitcode unitnbr unitcallsign radioname apparatusname vehiclename",
)  # fmt: skip
_UNIT_TYPE = ("unittype", "apparatustype", "vehicletype", "resourcetype", "appliancetype")
UNIT: Names = {"unit": (*_UNIT, "id"), "station": (*_STATION, "site siteid", "base")}
UNIT_DETAILS: Names = {
    "hours": ("hours", "dutyhours shifthours staffedhours hoursofoperation"),
    "type": (*_UNIT_TYPE, "type", "kind"),
    "crew": ("crew", "crewsize staffing staff personnel people firefighters"),
}
_STAMPS = {
    "dispatched": "dispatched dispatch mobilised mobilized alerted notified assigned alarm",
    "en_route": "enroute responding responded mobile rolling departed onway",
    "on_scene": "onscene arrived arrival atscene scene",
    "cleared": "cleared clear available inservice released free closed",
}


def _timestamp_headers(words: str, *ends: str) -> tuple[str, ...]:
    """Return the headers for a timestamp, such as on_scene, OnSceneTime and DateAndTimeArrived."""
    starts = ("", "unit", "time", "datetime", "dateandtime") if "" in ends else ("", "unit")
    return tuple(
        " ".join(f"{start}{word}{end}" for start in starts)
        for word in words.split()
        for end in ends
    )


_TIMESTAMP_ENDINGS = ("", "timestamp", "datetime", "dttm", "at", "time")
CALL: Names = (
    _POSITION
    | {stamp: _timestamp_headers(words, *_TIMESTAMP_ENDINGS) for stamp, words in _STAMPS.items()}
    | {f"{stamp}_date": _timestamp_headers(words, "date") for stamp, words in _STAMPS.items()}
    | {
        "call": (
            "callid", "callnumber callno", "incidentid", "incidentnumber incidentno incidentnum",
            "eventid", "eventnumber eventno", "cadid cadnumber", "call", "incident",
        ),
        "unit": _UNIT,
        "unit_type": _UNIT_TYPE,
        "type": (
            "calltypegroup", "incidentgroup", "calltype", "incidenttype", "eventtype", "type",
            "problem", "nature",
        ),
        "station": _STATION,
        "date": (
            "date", "calldate dateofcall", "incidentdate", "datetime", "timestamp", "calldatetime",
            "incidentdatetime", *_timestamp_headers("received", *_TIMESTAMP_ENDINGS[:4], "date"),
        ),
        "time": ("time", "calltime timeofcall", "incidenttime", "receivedtime", "hour hourofcall"),
        "minutes": ("minutes", "duration"),
        "travel_minutes": ("travel", "traveltime", "drivetime drivingtime"),
        "response_minutes": (
            "response", "responsetime", "attendancetime", "firstpumptime",
            "firstpumparrivingattendancetime",
        ),
        "turnout_minutes": SITE["turnout_minutes"],
        "left_scene": _timestamp_headers("leftscene", *_TIMESTAMP_ENDINGS),
        "at_hospital": _timestamp_headers("athospital", *_TIMESTAMP_ENDINGS),
        "hospital": ("hospital", "hospitalid hospitalname"),
    }
)  # fmt: skip
# "Response" and "response time" often mean a duration, so they are not read as timestamps.
CALL["en_route"] += _timestamp_headers("response", "timestamp", "datetime", "dttm")
for _column in ("call", "date", "unit", *_STAMPS):
    CALL[_column] += listed_headers(_column)


def is_loose(header: str, column: str) -> bool:
    """Return whether `header` is a name for `column` that often means something else."""
    if column == "id":
        return fold(header) in _LOOSE_ID.split()
    return fold(header) in listed_headers("population" if column == "weight" else column)


def without_loose_positions(names: Names) -> Names:
    """Return `names` without the loose headers for the latitude and the longitude."""
    return names | {
        axis: tuple(group for group in names[axis] if group not in listed_headers(axis))
        for axis in _POSITION
    }


@lru_cache(maxsize=50_000)
def _without_unit(header: str) -> str:
    """Return travel_seconds as travel, and a header that is only a unit as minutes."""
    rest, unit = split_unit(header)
    return fold(rest) or ("minutes" if unit and fold(header) not in ("hour", "h", "s") else "")


def matches(headers: Sequence[str], source: Source, names: Names) -> dict[str, list[int]]:
    """Return, for each column that is found, the indexes of the headers that match it best."""
    folded = [fold(header) for header in headers]
    by_column = {}
    for column, header in source.columns.items():
        if column not in names:
            raise InputError(
                f"{source.path}: `columns` maps '{column}', which is not a column of this kind of "
                f"file. Write each entry as {{our name: your header}}. {suggestion(column, names)}"
            )
        exact = [i for i, text in enumerate(headers) if text == header]
        by_column[column] = exact or [i for i, text in enumerate(folded) if text == fold(header)]
    # The user's own `columns` came first. Each other column takes its best group of free headers.
    unavailable = {i for places in by_column.values() for i in places}
    unavailable |= {i for i, header in enumerate(headers) if header in source.ignore}
    without_unit = [_without_unit(header) for header in headers]
    for column in names.keys() - by_column.keys():
        spellings = [folded, without_unit] if column.endswith("minutes") else [folded]
        hits = (
            [i for i, text in enumerate(texts) if text in group and i not in unavailable]
            for texts in spellings
            for group in map(str.split, names[column])
        )
        best = next(filter(None, hits), [])
        under_our_name = [i for i in best if folded[i] == fold(column)]
        by_column[column] = under_our_name or best
    return {column: by_column[column] for column in names if by_column[column]}


def known_columns(headers: Sequence[str], source: Source, names: Names) -> set[str]:
    return set(matches(headers, source, names))


def locate_columns(headers: Sequence[str], source: Source, names: Names) -> dict[str, int]:
    """Return the index of each column's header. Refuse a column that several headers match."""
    by_column = matches(headers, source, names)
    for column, header in source.columns.items():
        if column not in by_column:
            raise InputError(
                f"{source.path}: the file has no column '{header}', which `columns` names. "
                + suggestion(header, filter(None, headers))
            )
    for column, indexes in by_column.items():
        if len(indexes) > 1:
            tied = [headers[i] for i in indexes]
            fault = (
                f"the columns {listed(map(repr, tied))} could each be the {column}. Remove the "
                f"others, or choose with `columns: {{{column}: your header}}`."
            )
            raise ColumnError(
                f"{source.path}: {fault}", column, tied, f"{source.path.name}: {fault}"
            )
    return {column: indexes[0] for column, indexes in by_column.items()}


class NoSuchColumnError(InputError):
    def __init__(self, message: str, header: str) -> None:
        super().__init__(message)
        self.header = header


def find_header(wanted: str, headers: Sequence[str], ours: dict[str, int], source: Source) -> int:
    """Return the index of a column that a filter names, by its header or by our name for it."""
    positions = [i for i, header in enumerate(headers) if header == wanted]
    positions = positions or [i for i, header in enumerate(headers) if fold(header) == fold(wanted)]
    if not positions and wanted not in ours:
        fix = suggestion(wanted, filter(None, headers))
        raise NoSuchColumnError(f"{source.path}: the file has no column '{wanted}'. {fix}", wanted)
    return positions[0] if positions else ours[wanted]


def words_of(header: str) -> str:
    """Return EnrouteDate_time as 'enroute date time'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header)
    return " ".join(filter(None, map(fold, re.split(r"[\W_]+", spaced))))
