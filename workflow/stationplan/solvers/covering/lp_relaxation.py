"""Solves the linear relaxation of a covering problem, well enough for a bound in a few seconds.

In the *relaxation*, a site may hold a fraction of a unit. Its optimum is a *bound*: a value that no
real plan can beat.

    maximise  sum_i weight_i * f(the units in reach of i) - sum_j cost_j x_j,   sum_j x_j <= count

Here i is a district, and x_j is the number of units at site j. The k-th unit in reach adds
increments[k - 1] to f, and no increment is larger than the increment before it.

A district's *multiplier* m_i >= 0 is a price that the district pays for each unit in reach. A
site's *score* is the sum of the multipliers of the districts that it reaches, minus its cost. Any
multipliers give a valid bound, so they need not be exact:

    sum_i sum_k max(weight_i * increments[k] - m_i, 0) + the largest total score of any plan

The multipliers come from the primal-dual method of Chambolle and Pock, which updates the units (the
primal side) and the multipliers (the dual side) in turn. Its steps need only products with the
matrix, whereas HiGHS can take minutes to solve the same relaxation.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.limits import SolveLimits

_ROUNDS = 40  # the most rounds; each round restarts the method from the last round's result
_STEPS = 120  # the primal-dual steps in a round
_CONVERGED = 1e-4  # stop when the bound is within this share of the relaxation's objective
_LEAST_INCREMENT = 1e-4  # an increment below this share of the first is used only in the bound


@dataclass(frozen=True)
class Relaxed:
    """An approximate solution of the relaxation, with the bound that it proves."""

    bound: float
    multipliers: Array  # (districts,)
    scores: Array  # (sites,) what each site earns at those multipliers, minus its cost
    fraction: Array  # (sites,) the fractional number of units at each site

    def favoured_sites(self, count: int) -> Array:
        """Return the sites that the relaxation uses, and the next best up to `count` in all."""
        used = self.fraction > 1e-3
        order = np.lexsort((-self.scores, ~used))
        return np.sort(order[: max(count, int(used.sum()))])


@dataclass(frozen=True)
class Relaxation:
    """A covering problem in which a site may hold a fraction of a unit."""

    cover: sparse.csr_array  # (sites, districts) 1 where a site reaches a district in time
    weight: Array  # (districts,) the demand
    count: float = np.inf  # the most units in all
    increments: Array = field(default_factory=lambda: np.ones(1))
    cost: Array | float = 0  # (sites,) the cost of a unit at each site
    per_site: int = 1  # the most units at one site
    required: Array | float = 0  # (sites,) the fewest units at each site

    def bound_at(self, multipliers: Array) -> tuple[float, Array]:
        """Return the bound that these multipliers prove, and the sites' scores."""
        scores = self.cover @ multipliers - self.cost
        required = np.broadcast_to(self.required, len(scores)).astype(float)
        # The placement with the largest total score has the required units, and then fills the
        # sites in order of falling score, for as long as scores are positive and units are left.
        order = np.argsort(-scores, kind="stable")
        room = (self.per_site - required[order]) * (scores[order] > 0)
        added_units = np.diff(np.minimum(np.cumsum(room), self.count - required.sum()), prepend=0)
        district_surplus = sum(
            np.maximum(self.weight * increment - multipliers, 0).sum()
            for increment in self.increments
        )
        return float(district_surplus + scores @ required + scores[order] @ added_units), scores

    def possible(self, relaxed: Relaxed, objective: float) -> Array:
        """Return the sites that a plan worth `objective` or more may use."""
        required = np.broadcast_to(self.required, len(relaxed.scores))
        order = np.argsort(-relaxed.scores, kind="stable")
        # A unit at another site must replace the lowest-scoring unit of the best-scoring placement.
        # The bound then falls by the difference between the two scores.
        last = np.searchsorted(
            np.cumsum(self.per_site - required[order]), self.count - required.sum()
        )
        replaced_score = max(relaxed.scores[order[last]], 0) if last < len(order) else 0
        bound_with_site = relaxed.bound + np.minimum(relaxed.scores - replaced_score, 0)
        return np.flatnonzero(
            (bound_with_site >= objective - 1e-9 * abs(objective)) | (required > 0)
        )

    def objective(self, units: Array) -> float:
        """Return the objective of `units`.

        `units` has the shape (sites,), and gives the units at each site, which may be fractions.
        """
        levels = np.append(0, np.cumsum(self.increments))
        value_by_district = np.interp(self.cover.T @ units, np.arange(len(levels)), levels)
        return float(self.weight @ value_by_district - np.sum(self.cost * units))

    def solve(self, start: Array, solve_limits: SolveLimits, enough: float = -np.inf) -> Relaxed:
        """Return the solution with the best bound that was found.

        Args:
            start: (units,) the site of each unit in a known plan.
            solve_limits: Gives the deadline.
            enough: The search stops as soon as the bound is this low.
        """
        # Start from the known plan. Each multiplier starts halfway between what the district's last
        # unit in reach adds and what one more unit would add.
        units = np.bincount(start, minlength=self.cover.shape[0]).astype(float)
        in_reach = np.minimum(self.cover.T @ units, len(self.increments)).astype(int)
        increments = np.concatenate([self.increments[:1], self.increments, [0]])
        multipliers = self.weight * (increments[in_reach] + increments[in_reach + 1]) / 2
        bound, scores = self.bound_at(multipliers)
        best = Relaxed(bound, multipliers, scores, units)
        step_ratio = 1.0
        for number in range(_ROUNDS):
            if best.bound <= enough or not solve_limits.seconds_left or not self.cover.nnz:
                break
            # Sites that are unused and earn little are left out of the round, which is far quicker.
            used = units > 0
            best_unused = np.argsort(np.where(used, np.inf, -scores))[: max(int(used.sum()), 200)]
            sites = (
                np.union1d(np.flatnonzero(used), best_unused) if number else np.arange(len(units))
            )
            units = units.copy()
            units[sites], multipliers, step_ratio = self._round(
                sites, units[sites], multipliers, step_ratio
            )
            bound, scores = self.bound_at(multipliers)
            if bound < best.bound:
                best = Relaxed(bound, multipliers, scores, units)
            # Stop once the fractional solution is close to the bound, as a share of its objective
            # or, if that is smaller, of the weight that it lacks.
            objective = self.objective(units)
            if best.bound - objective <= _CONVERGED * min(
                abs(objective), self.weight.sum() - objective + 1e-9
            ):
                break
        return best

    def _round(
        self, sites: Array, units: Array, multipliers: Array, step_ratio: float
    ) -> tuple[Array, Array, float]:
        """Take one round of primal-dual steps among `sites`.

        Return (sites,) the units, (districts,) the multipliers, and the next ratio of the dual step
        length to the primal step length.
        """
        cover = self.cover[sites]
        by_district = cover.T
        cost = np.broadcast_to(self.cost, self.cover.shape[0])[sites]
        least = np.broadcast_to(self.required, self.cover.shape[0])[sites]
        weight = np.maximum(self.weight, 1e-300)
        # Each district and each site has its own step length, which is shorter if it has more
        # entries in the matrix.
        multiplier_step = step_ratio * weight / np.maximum(by_district @ np.ones(len(sites)), 1)
        unit_step = 1 / np.maximum(step_ratio * (cover @ weight), 1e-200)
        # f is piecewise linear, with a corner wherever the next increment is smaller. For each
        # corner, list the value of the unit before it, and the dual step for that number of units.
        corners_of_f = [
            (weight * increment, multiplier_step * depth)
            for depth, (increment, after) in enumerate(
                zip(self.increments, [*self.increments[1:], 0], strict=True), 1
            )
            if increment > after and increment >= _LEAST_INCREMENT * self.increments[0]
        ]
        start_units = units
        start_multipliers = multipliers
        unit_cost = 0.0
        for step in range(1, _STEPS + 1):
            # The primal step moves units towards the sites with high scores.
            wanted = units + unit_step * (cover @ multipliers - cost)
            new_units, unit_cost = self._allowed(wanted, unit_step, least, unit_cost)
            # The dual step lowers the multipliers of the districts with many units in reach, and
            # raises the others towards the value of their last unit.
            extrapolated_units = 2 * new_units - units
            after_gradient = multipliers - multiplier_step * (by_district @ extrapolated_units)
            new_multipliers = np.maximum(after_gradient, 0)
            for marginal_value, shift in corners_of_f:
                np.maximum(
                    new_multipliers,
                    np.minimum(marginal_value, after_gradient + shift),
                    out=new_multipliers,
                )
            # Go twice as far as the step, and then move back towards the round's starting point by
            # a shrinking share. This is Halpern's anchoring, which speeds up convergence.
            anchor_share = 1 / (step + 1)
            units = (1 - anchor_share) * extrapolated_units + anchor_share * start_units
            multipliers = (1 - anchor_share) * (
                2 * new_multipliers - multipliers
            ) + anchor_share * start_multipliers
        # Rebalance the primal and dual step lengths. The side that has moved less, relative to its
        # step length, gets shorter steps.
        moved = (
            ((new_multipliers - start_multipliers) ** 2 / multiplier_step).sum(),
            ((new_units - start_units) ** 2 / unit_step).sum(),
        )
        if min(moved) > 0:
            step_ratio *= float(np.clip((moved[0] / moved[1]) ** 0.25, 0.3, 3))
        return new_units, new_multipliers, step_ratio

    def _allowed(
        self, wanted: Array, step: Array, least: Array, unit_cost: float
    ) -> tuple[Array, float]:
        """Return the allowed numbers of units that are nearest to `wanted`, (sites,).

        Each site gets wanted - unit_cost × step, clipped to lie between `least` and `per_site`. The
        price `unit_cost` is raised from 0 just enough to keep the total within `count`. The
        argument is a first guess of that price, and the second result is the price that was found.
        """
        # Search for the price by Newton's method, between `low` and `high`. A step that leaves that
        # range is replaced by bisection.
        low = 0.0
        high = np.inf
        for _ in range(30):
            units = np.minimum(np.maximum(wanted - unit_cost * step, least), self.per_site)
            excess = units.sum() - self.count
            if abs(excess) < 1e-7 or (excess < 0 and unit_cost == 0):
                break
            low, high = (unit_cost, high) if excess > 0 else (low, unit_cost)
            slope = step @ ((units > least) & (units < self.per_site))
            unit_cost = max(unit_cost + excess / slope, 0) if slope else -1
            if not low <= unit_cost < high or (unit_cost == low and low > 0):
                unit_cost = (low + min(high, (wanted / step).max())) / 2
        return units, unit_cost
