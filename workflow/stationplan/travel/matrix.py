"""Builds, stores and exports the matrix of travel times.

The *horizon* is the matrix's cut-off time: longer times are not stored. A large matrix is routed in
*parts*, each for one strip of the sites.

A district's *centre* is the point to which trips are timed. A study may use several kinds.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from stationplan import limits
from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.config.sizing import Pairs
from stationplan.errors import InputError
from stationplan.inputs.matrices.read import PARQUET_KEY
from stationplan.inputs.matrices.supplied import Supplied
from stationplan.logs import log
from stationplan.places.places import Places
from stationplan.store import FORMAT, atomic
from stationplan.travel.router import Router
from stationplan.travel.tiles import halves, route
from stationplan.travel.times import Times, entry_rows, sparse_minutes

_CSR_ARRAYS = ("data", "indices", "indptr")
_SAMPLE_SITES = 12
_TRIAL_HORIZONS = (4, 8, 12, 16, 20, 30, 60, 120, 600)  # minutes within which pairs are counted


@dataclass
class Matrix:
    """The minutes of the trips up to `horizon`, for each kind of centre.

    Each kind of centre has a matrix of shape (sites, districts).
    """

    minutes: dict[str, sparse.csr_array]
    horizon: float = np.inf

    def times(self, router: Router | None, turnout: Array | None = None) -> dict[str, Times]:
        """Return a `Times` for each kind of centre.

        Args:
            router: Finds the times beyond the horizon; None for a supplied matrix.
            turnout: (sites,) minutes to add to each site's trips, if any.
        """
        by_centre = {
            c: Times(stored, self.horizon, router, c) for c, stored in self.minutes.items()
        }
        if turnout is None:
            return by_centre
        return {centre: times.after_turnout(turnout) for centre, times in by_centre.items()}

    def after_turnout(self, turnout: Array | None) -> "Matrix":
        """Return the matrix with `turnout` added to each site's trips.

        `turnout` is in minutes, and has the shape (sites,).
        """
        times = self.times(None, turnout)
        horizon = next(iter(times.values())).horizon
        return Matrix({centre: of_centre.stored for centre, of_centre in times.items()}, horizon)

    def save(self, path: Path) -> None:
        """Write the matrix as an .npz file."""
        arrays = {
            f"{c}_{key}": getattr(m, key) for c, m in self.minutes.items() for key in _CSR_ARRAYS
        }
        shape = next(iter(self.minutes.values())).shape
        meta = {"centres": list(self.minutes), "shape": shape, "horizon": self.horizon}
        save_arrays(path, meta, arrays)

    @classmethod
    def load(cls, path: Path) -> "Matrix":
        """Return the matrix that `save` wrote."""
        meta, arrays = load_arrays(path)
        minutes = {
            centre: sparse.csr_array(
                tuple(arrays[f"{centre}_{key}"] for key in _CSR_ARRAYS), shape=tuple(meta["shape"])
            )
            for centre in meta["centres"]
        }
        return cls(minutes, meta["horizon"])

    def export(self, ids: dict[str, list[str]], path: Path) -> None:
        """Write the matrix for users as a long Parquet table. `ids` is `Places.ids`.

        A matrix with no horizon gets a row for every pair, including the pairs with no route.
        """
        import pyarrow as pa
        import pyarrow.parquet as pq

        horizon = self.horizon if np.isfinite(self.horizon) else None
        metadata = {"format": FORMAT, "horizon_minutes": horizon, **ids}
        text = pa.dictionary(pa.int32(), pa.string())
        schema = pa.schema([*((key, text) for key in ("centre", *ids)), ("minutes", pa.float64())])
        id_arrays = [pa.array(values, pa.string()) for values in ids.values()]
        options = {
            "store_schema": False,  # so that readers get plain text columns and not categories
            "write_statistics": ["minutes"],  # statistics of the ids would take half of the time
        }
        with atomic(path) as part, pq.ParquetWriter(part, schema, **options) as writer:
            writer.add_key_value_metadata({PARQUET_KEY: json.dumps(metadata)})
            for centre, stored in self.minutes.items():
                # `codes` holds the site's number and the district's number for each row of the
                # table.
                codes: tuple[Array, ...]
                codes = (entry_rows(stored), stored.indices)
                minutes = stored.data
                if horizon is None:
                    minutes = np.full(stored.shape, np.nan)
                    minutes[codes] = stored.data
                    codes = tuple(np.indices(stored.shape).reshape(2, -1))
                    minutes = minutes.ravel()
                # A dictionary column stores each id once, and a small number for each row.
                columns = [
                    pa.DictionaryArray.from_arrays(code.astype(np.int32), values)
                    for code, values in zip(
                        (np.zeros(len(minutes)), *codes),
                        (pa.array([centre]), *id_arrays),
                        strict=True,
                    )
                ]
                writer.write_table(
                    pa.table([*columns, pa.array(minutes, from_pandas=True)], schema=schema)
                )


def supplied_matrix(supplied: dict[str, Supplied], places: Places) -> Matrix:
    """Return the matrices `supplied` for each kind of centre, in the order of `places`."""
    minutes = {}
    for centre, matrix in supplied.items():
        sites = pd.Index(matrix.site_ids).get_indexer(places.sites["id"])
        districts = pd.Index(matrix.district_ids).get_indexer(places.districts["id"])
        minutes[centre] = sparse_minutes(matrix.minutes[np.ix_(districts, sites)].T)
    return Matrix(minutes)


def count_pairs(router: Router) -> Pairs:
    """Count the site-district pairs, and estimate from a few sites how many are near each other."""
    count = len(router.site_nodes)
    sample = np.unique(np.linspace(0, count - 1, _SAMPLE_SITES).astype(int))
    minutes = router.from_sites(sample, next(iter(router.centre_nodes)))
    pairs_within = {
        str(within_minutes): int((minutes <= within_minutes).sum() * count / len(sample))
        for within_minutes in _TRIAL_HORIZONS
    }
    return Pairs(count * minutes.shape[1], pairs_within)


def route_part(
    router: Router, horizon: float | None, part: int, parts: int, threads: int
) -> Matrix:
    """Route one strip of the sites. The rows of the other sites stay empty.

    Args:
        router: The roads, with the places joined to them.
        horizon: The minutes up to which times are stored; None to store all times.
        part: The number of the strip, from 0.
        parts: The number of strips.
        threads: The number of processes that search.
    """
    cut_off = horizon or np.inf
    matrix = Matrix(route(router, halves(router.site_xy, parts)[part], cut_off, threads), cut_off)
    pairs = sum(stored.nnz for stored in matrix.minutes.values())
    log.debug("%s travel times%s", f"{pairs:,}", f" up to {horizon:g} minutes" if horizon else "")
    return matrix


def join_parts(parts: list[Matrix]) -> Matrix:
    """Return the whole matrix, from the strips that `route_part` gave."""
    minutes = {}
    for centre, first in parts[0].minutes.items():
        stacked = sparse.vstack(
            [part.minutes.pop(centre) for part in parts[1:]] + [first], format="csr"
        )
        # Each site's row is filled in one part only. Adding the parts up would lose stored zeros.
        sizes = np.diff(stacked.indptr).reshape(len(parts), -1)
        minutes[centre] = stacked[sizes.argmax(axis=0) * first.shape[0] + np.arange(first.shape[0])]
    return Matrix(minutes, parts[0].horizon)


def check_pairs(known: Pairs, horizon: float | None) -> None:
    """Raise an InputError if too many pairs lie within `horizon` minutes for a matrix to hold."""
    if horizon and (pairs := known.within(horizon)) > limits.MATRIX_PAIRS:
        raise InputError(
            f"About {pairs:,} pairs of site and district lie within {horizon:g} minutes, and the "
            f"limit is {limits.MATRIX_PAIRS:,}. Raise `districts.grid_m` or "
            "`candidates.spacing_m`, or lower `horizon_minutes`."
        )
