"""Locates the stations and candidates that are given by a place name, with no coordinates."""

import pandas as pd
import shapely

from stationplan import warn
from stationplan.errors import InputError
from stationplan.inputs.city_files import CityFiles
from stationplan.osm.sources import OsmSources
from stationplan.places.place_names import MapNames, Match
from stationplan.plane import buffered
from stationplan.roads.network import Network
from stationplan.words import counted, listed

_PROBLEMS = {
    "not found": "is not a town, suburb or village on the map of the roads",
    "several": "is the name of several places",
    "outside the area": "lies outside the area",
    "no name": "is not a name",
}


def place_named_sites(files: CityFiles, network: Network, osm: OsmSources, buffer_m: float) -> None:
    """Give each site that has only a place's name the coordinates of that place on the map."""
    frames = [
        frame
        for frame in (files.stations, files.candidates, files.ever_open)
        if frame is not None and "place" in frame
    ]
    if not frames:
        return
    sites = pd.concat(frames).drop_duplicates("id")
    sites = sites[sites["lon"].isna()]
    names = MapNames(osm.main_file, buffered(shapely.from_wkb(network.area_wkb), buffer_m))
    matches = {name: names.match(name) for name in sites["place"]}
    places = {name: match.place for name, match in matches.items() if match.place}
    if len(unmatched := sites[~sites["place"].isin(places)]):
        problems = (
            _problem(row.listed_at, row.place, matches[row.place]) for row in unmatched.itertuples()
        )
        raise InputError(
            f"{listed(problems, 5, '; ')}. Spell the name as the map does, or give that row its "
            "own lat and lon."
        )
    for frame in frames:
        for row in frame[frame["lon"].isna()].itertuples():
            frame.loc[row.Index, ["lon", "lat"]] = (places[row.place].lon, places[row.place].lat)
        del frame["place"], frame["listed_at"]
    if len(sites):
        placed = listed(f"{row.id} in {places[row.place].name}" for row in sites.itertuples())
        warn.alarm(
            f"The position of {counted(len(sites), 'site')} is approximate, because the file "
            f"gives only the name of a place: {placed}. Each site was put where the map has that "
            "place's name, which may be a kilometre or more from the building. For accurate "
            "travel times, give each row its own `lat` and `lon`."
        )


def _problem(listed_at: str, name: str, match: Match) -> str:
    text = f"{listed_at}: '{name}' {_PROBLEMS[match.status]}"
    if match.suggestions:
        start = "namely" if match.status == "several" else "perhaps"
        text += f" ({start} {' or '.join(match.suggestions)})"
    return text
