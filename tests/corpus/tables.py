"""Generates tables that mix the headers of all our languages with plausible and misleading cells.

Each table comes with what its author `meant`, in the form that reading.py gives.
"""

import csv
import io
import random
from itertools import product

import pyproj

UTM = "EPSG:25830"
_TO_UTM = pyproj.Transformer.from_crs(4326, UTM, always_xy=True)
ROWS = 4
IDS = ["A", "B", "C", "D"]
USUAL_AXES = [("lat", "lon"), ("Latitude", "Longitude"), ("Latitud", "Longitud"), ("Y", "X"),
              ("Enlem", "Boylam")]  # fmt: skip
LOOSE_AXES = [("Coord Y", "Coord X"), ("Coordonnée Y", "Coordonnée X"), ("Breite", "Länge"),
              ("Coordenada Y", "Coordenada X"), ("Hochwert", "Rechtswert"),
              ("Breitengrad", "Längengrad"), ("Latitudine", "Longitudine")]  # fmt: skip
NAMES = ["name", "Nom", "Libellé", "Nombre", "Barrio", "Nome", "Bezeichnung", "Standort", "Adı"]
PLAIN_DATES = [("opened", "closed"), ("Ouverture", "Fermeture"), ("Apertura", "Cierre"),
               ("Fecha alta", "Fecha de baja"), ("Inauguração", "Encerramento"),
               ("Eröffnung", "Schließung"), ("Date opened", "Date closed")]  # fmt: skip
VAGUE_DATES = [("Date début", "Date fin"), ("Fecha inicio", "Fecha fin"),
               ("Data início", "Data fim")]  # fmt: skip
PEOPLE = ["population", "Habitants", "Población", "Habitantes", "Personas", "População",
          "Moradores", "Residentes", "Einwohner", "Abitanti", "Nüfus"]  # fmt: skip
DAYS = {
    "Date": ["2024-03-01", "2024-05-21", "2024-06-13", "2024-09-30"],
    "Fecha": ["01/03/2024", "21/05/2024", "13/06/2024", "30/09/2024"],
    "Datum": ["01.03.2024", "21.05.2024", "13.06.2024", "30.09.2024"],
    "Jour": ["1 mars 2024", "21 mai 2024", "13 juin 2024", "30 sept. 2024"],
    "Data": [
        "1 de março de 2024",
        "21 de maio de 2024",
        "3 de junho de 2024",
        "9 de julho de 2024",
    ],
    "Tarih": ["2024-03-01 08:15", "2024-05-21 14:02", "2024-06-13 23:40", "2024-09-30 05:55"],
}


class Corpus:
    def __init__(self):
        self.entries = []
        self.random = None
        self.name = ""
        self.places = []

    def start(self, *name):
        """Begin a table. Its name is its seed, so a new table changes no other table."""
        self.name = " / ".join(name)
        self.random = random.Random(self.name)
        self.places = self.some_places()

    def some_places(self):
        def between(low):
            return round(low + 0.05 * self.random.random(), 4)

        return [[between(40), between(-3)] for _ in range(ROWS)]

    def degrees(self, axes=None, places=None):
        axes = axes or self.random.choice(USUAL_AXES)
        return dict(zip(axes, zip(*(places or self.places), strict=True), strict=True))

    def metres(self, axes):
        points = [_TO_UTM.transform(lon, lat)[::-1] for lat, lon in self.places]
        return self.degrees(axes, [[round(y, 1), round(x, 1)] for y, x in points])

    def one_cell(self, header):
        form = "POINT ({1} {0})" if header in ("WKT", "geometry") else "{0}, {1}"
        return {header: [form.format(*place) for place in self.places]}

    def counts(self):
        return [self.random.randrange(200, 9000) for _ in range(ROWS)]

    def add(self, section, columns, weights=(1,) * ROWS, kept=range(ROWS), **keys):
        """Add a list of places. `kept` are the rows that its author means to count."""
        meant = [[*place, weight] for place, weight in zip(self.places, weights, strict=True)]
        columns = list(columns.items())
        self.random.shuffle(columns)
        if section == "calls":
            columns += [("travel_minutes", weights)]
        elif section != "demand":
            columns += [(self.random.choice(NAMES), ["Alder", "Birch", "Cedar", "Elm"])]
            columns = [("id", IDS), *columns]
            meant = [[key, *row] for key, row in zip(IDS, meant, strict=True)]
        meant = [meant[row][:3] if section == "stations" else meant[row] for row in kept]
        header, *rows = zip(*([header, *cells] for header, cells in columns), strict=True)
        repeats = 3 if section == "calls" else 1  # a log needs at least 8 calls
        self.add_rows(section, [header, *rows * repeats], meant * repeats, **keys)

    def add_rows(self, section, rows, meant, **keys):
        text = io.StringIO()
        csv.writer(text, delimiter=self.random.choice(",,;"), lineterminator="\n").writerows(rows)
        entry = {"name": self.name, "section": section, "keys": keys, "table": text.getvalue()}
        self.entries.append(entry | {"meant": meant})


def positions(corpus):
    kinds = ("degrees", "metres with a crs", "metres beside one cell", "metres beside degrees",
             "metres beside unusual headers", "sizes beside one cell", "degrees beside one cell",
             "degrees beside one cell with gaps", "metres with a crs beside one cell")  # fmt: skip
    for kind, axes in product(kinds, LOOSE_AXES):
        corpus.start(kind, axes[1])
        section = corpus.random.choice(["stations", "candidates", "districts", "demand", "calls"])
        columns = corpus.metres(axes) if kind.startswith("metres") else corpus.degrees(axes)
        if kind.startswith("sizes"):
            columns = corpus.degrees(axes, [[30, 45], [25, 60], [22.5, 40], [18, 35.5]])
        if "one cell" in kind:
            header = corpus.random.choice(["WKT", "geometry", "geo_point_2d", "Ubicación"])
            columns |= corpus.one_cell(header)
            if "gaps" in kind:
                columns[header][2] = ""
        elif kind.endswith("beside degrees"):
            columns |= corpus.degrees(corpus.random.choice(USUAL_AXES[:3]))
        elif kind.endswith("unusual headers"):
            columns |= corpus.degrees(("GeoY", "GeoX"))
        corpus.add(section, columns, **({"crs": UTM} if "crs" in kind else {}))


def station_dates(corpus):
    started = ["01/01/1978", "15/03/1991", "20/06/2001", "28/02/1965"]
    kinds = {
        "one has closed": (started, ["", "30/06/2019", "", ""], [0, 2, 3]),
        "one has closed, by years": ([1978, 1991, 2001, 1965], ["", 2000, "", ""], [0, 2, 3]),
        "hours as numbers": ([800, 730, 900, 800], [2000, 1930, 1800, 2000], range(ROWS)),
        "hours as numbers, with gaps": ([800, "", 900, ""], [2000, "", 1830, ""], range(ROWS)),
        "closing hours alone": (None, [2000, "", 1930, ""], range(ROWS)),
        "hours on a clock": (["08:00"] * ROWS, ["20:00", "19:30", "", "18:00"], range(ROWS)),
        "yes and no": (None, ["no", "no", "no", "no"], range(ROWS)),
    }
    for (kind, (opened, closed, kept)), headers in product(kinds.items(), PLAIN_DATES):
        if "hours" in kind and " " in headers[1]:  # nobody heads a time of day 'Date closed'
            continue
        corpus.start(kind, headers[1])
        columns = {headers[0]: opened} if opened else {}
        corpus.add("stations", corpus.degrees() | columns | {headers[1]: closed}, kept=kept)
    built = ["30/06/1979", "14/11/1992", "20/12/2002", "15/01/1967"]
    kinds = {
        "end of the works": (built, range(ROWS)),
        "end of the works, with a gap": ([*built[:3], ""], range(ROWS)),
        "end of service": (["", "30/06/2019", "", ""], [0, 2, 3]),
        "end of a lease": (["30/06/2091", "14/11/2092", "", ""], range(ROWS)),
    }
    for (kind, (ended, kept)), (start, end) in product(kinds.items(), VAGUE_DATES):
        corpus.start(kind, end)
        corpus.add("stations", corpus.degrees() | {start: started, end: ended}, kept=kept)


def weights(corpus):
    for header in PEOPLE:
        for section in ("districts", "demand"):
            corpus.start(f"people in {section}", header)
            counts = corpus.counts()
            corpus.add(section, corpus.degrees() | {header: counts}, counts)
        corpus.start("people on the day of a census", header)
        counts = corpus.counts()
        day = corpus.random.choice(["Fecha", "Stichtag", "Data"])
        corpus.add(
            "demand", corpus.degrees() | {header: counts, day: ["2021-01-01"] * ROWS}, counts
        )
        corpus.start("people with the day on which each row was edited", header)
        counts = corpus.counts()
        day = corpus.random.choice(["modified", "Fecha encuesta", "Stand"])
        corpus.add("demand", corpus.degrees() | {header: counts, day: DAYS["Date"]}, counts)
    for header in ("Población", "Poblacion"):  # which also means a town
        corpus.start("towns by name", header)
        corpus.add("districts", corpus.degrees() | {header: ["Toledo", "Ocaña", "Yepes", "Mora"]})
        corpus.start("towns by code", header)
        corpus.add("districts", corpus.degrees() | {header: [45121, 45122, 45123, 45124]})
    for header, day in product(["Personas", "Residentes", "Habitants", "Einwohner"], DAYS):
        corpus.start(f"dated incidents beside {header}", day)
        counts = [0, 0, 3, 1] if header == "Personas" else corpus.counts()
        corpus.add("demand", corpus.degrees() | {header: counts, day: DAYS[day]})
    for header in ("Personas", "Persons"):
        corpus.start("casualties with no date", header)
        corpus.add("demand", corpus.degrees() | {header: [0, 0, 3, 1]})


def matrices(corpus):
    row_ids = {
        "names": ["Alder", "Birch", "Cedar", "Elm"],
        "tracts": ["101.01", "101.02", "102.5", "99.03"],
        "wards": ["1.1", "1.2", "2.1", "2.2"],
        "numbers": ["7", "3", "12", "5"],
    }
    headers = {"i": "A B C", "T": "A B C", "Zona": "S1 S2 S3", "": "1 2 3", "id": "Nord Süd Ost"}
    for (kind, districts), (corner, sites) in product(row_ids.items(), headers.items()):
        corpus.start(f"a grid of {kind}", corner)
        minutes = [[round(1 + 9 * corpus.random.random(), 1) for _ in range(3)] for _ in districts]
        rows = [[key, *row] for key, row in zip(districts, minutes, strict=True)]
        meant = [sites.split(), districts, minutes]
        corpus.add_rows("travel_times", [[corner, *sites.split()], *rows], meant)
    ends = [("from", "to"), ("site_id", "district_id"), ("Origen", "Destino")]
    times = ["minutes", "Temps", "Tiempo", "Minutos", "Fahrzeit", "tiempo (seg)", "time (s)"]
    for (start, end), time in product(ends, times):
        corpus.start(f"pairs under {start}", time)
        minutes = [[corpus.random.randrange(1, 12) for _ in "PQ"] for _ in "xyz"]
        scale = 60 if "(" in time else 1
        rows = [
            [site, district, scale * minutes[d][s]]
            for (s, site), (d, district) in product(enumerate("PQ"), enumerate("xyz"))
        ]
        meant = [list("PQ"), list("xyz"), minutes]
        corpus.add_rows("travel_times", [[start, end, time], *rows], meant)


def other_columns(corpus):
    codes = {"Code": [4, 4, 7, 4], "Nr": [12, 14, 12, 3], "Ref": ["x", "", "y", ""]}
    extras = codes | {
        "Estado": ["Operativo"] * ROWS,
        "Statut": ["actif"] * ROWS,
        "Länge": [45, 60, 40, 35],
        "Tempo": [3, 5, 2, 8],
        "Media": [1.5, 2.5, 2, 2],
        "Personas": [12, 30, 8, 21],
    }
    for section, (header, cells) in product(["stations", "candidates"], extras.items()):
        corpus.start(f"{section} with a further column", header)
        corpus.add(section, corpus.degrees() | {header: cells})


def entries():
    corpus = Corpus()
    for family in (positions, station_dates, weights, matrices, other_columns):
        family(corpus)
    return corpus.entries
