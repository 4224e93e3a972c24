"""Estimates how much slower or quicker the roads are in each part of town, beyond their class.

The town is cut into a grid of cells, and each cell has a factor on the time of its roads. The
factors are a Gaussian process (Rasmussen and Williams, 2006): neighbouring cells are alike, and a
cell that few trips cross keeps a factor near 1. The trips decide how much the factors vary, if at
all. docs/reference/formulas.md has the formulas.

The fit is a linear regression with a normal prior. Its `information` is the matrix XᵀWX, and its
`score` is the vector XᵀWy, where X holds the terms, W the weights and y the errors.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.roads.network import Network

_CELLS = 500
_LEAST_CELL_M = 300


@dataclass(frozen=True)
class LocalSpeeds:
    """The grid of factors. It is in degrees, so that it can be applied to any map of the town."""

    corner: list[float]  # the longitude and latitude of the south-west corner
    step: list[float]  # the width and the height of a cell, in degrees
    log_pace: list[list[float]]  # (columns, rows) ln of each cell's factor on time
    cell_m: float

    @classmethod
    def about(cls, network: Network, lon_lat: Array) -> "LocalSpeeds":
        """Return a grid with all factors at 1, over nearly all of `lon_lat`, (points, 2)."""
        low, high = np.nanquantile(lon_lat, [0.005, 0.995], axis=0)
        corners = network.plane.metres(*np.array([low, high]).T)
        size_m = np.maximum(np.abs(corners[1] - corners[0]), _LEAST_CELL_M)
        # Aim at _CELLS square cells, with at most about 50 along the longer side.
        cell_m = max(np.sqrt(size_m.prod() / _CELLS), size_m.max() / 50, _LEAST_CELL_M)
        shape = np.ceil(size_m / cell_m).astype(int)
        step = np.maximum(high - low, 1e-6) / shape
        return cls(low.tolist(), step.tolist(), np.zeros(shape).tolist(), float(cell_m))

    @property
    def values(self) -> Array:
        """Ln of each cell's factor on time. The shape is (cells,)."""
        return np.ravel(self.log_pace)

    def cells(self, network: Network) -> Array:
        """Return the cell that holds each link's midpoint, or the nearest cell.

        The shape is (links,).
        """
        shape = np.shape(self.log_pace)
        at = ((network.middles - self.corner) // self.step).clip(0, np.subtract(shape, 1))
        return np.ravel_multi_index(tuple(at.astype(int).T), shape)

    def refitted(
        self, by_cell: sparse.csr_array, by_other: sparse.csr_array, error: Array, weight: Array
    ) -> "LocalSpeeds":
        """Return the most probable factors, by one Gauss-Newton step.

        Args:
            by_cell: (routes, cells) the share of each route's time that is spent in each cell.
            by_other: (routes, terms) the change in a route's ln(time) for one standard deviation of
                each other term of the model. The cells do not absorb what those terms can explain.
            error: (routes,) ln(observed / modelled), with the present factors.
            weight: (routes,) the inverse of that error's variance.
        """
        terms = sparse.hstack([by_cell, by_other], format="csr")
        weighted = terms.T.tocsr().multiply(weight).tocsr()
        information = (weighted @ terms).toarray()
        score = weighted @ (error + by_cell @ self.values)
        # The other terms are integrated out, which leaves a system of the cells alone.
        cells = by_cell.shape[1]
        cross_information = information[:cells, cells:]
        explained_by_others = np.linalg.solve(
            information[cells:, cells:] + np.eye(cross_information.shape[1]), cross_information.T
        ).T
        information = information[:cells, :cells] - explained_by_others @ cross_information.T
        values = self._most_probable(
            information, score[:cells] - explained_by_others @ score[cells:]
        )
        values = (
            values.clip(-priors.MOST_LOCAL, priors.MOST_LOCAL)
            .round(4)
            .reshape(np.shape(self.log_pace))
        )
        return replace(self, log_pace=values.tolist())

    def _most_probable(self, information: Array, score: Array) -> Array:
        """Return the posterior mean under the prior that makes the trips likeliest."""
        shape = np.shape(self.log_pace)
        positions = np.indices(shape).reshape(2, -1).T
        distance = np.linalg.norm(positions[:, None] - positions, axis=2) / max(shape)
        # The evidence is the log likelihood of a prior, relative to that of equal cells. Unless
        # some prior exceeds LOCAL_EVIDENCE, every cell keeps the factor 1.
        best_evidence = float(priors.LOCAL_EVIDENCE)
        best = np.zeros(len(score))
        for correlation_range in priors.LOCAL_RANGES:
            prior_root = np.linalg.cholesky(np.exp(-distance / correlation_range))
            # Along these directions, both the prior and the trips' evidence are independent.
            eigenvalues, directions = np.linalg.eigh(prior_root.T @ information @ prior_root)
            rotated_score = directions.T @ (prior_root.T @ score)
            for sd in priors.LOCAL_SDS:
                variance = 1 / (eigenvalues.clip(0) + sd**-2)
                evidence = (rotated_score**2 @ variance + np.log(variance / sd**2).sum()) / 2
                if evidence > best_evidence:
                    best_evidence = evidence
                    best = prior_root @ (directions @ (variance * rotated_score))
        return best
