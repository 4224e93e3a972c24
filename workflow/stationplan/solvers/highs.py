"""Builds an integer program from sparse arrays, and solves it with HiGHS.

As in HiGHS, a *column* is a variable and a *row* is a constraint.

The *objective* is the value that is maximised. A *bound* is a value that no solution's objective
can exceed. A *gain* is a column's coefficient in the objective.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.limits import SolveLimits

Term = tuple[Array, Any]  # column numbers, and their (constraints, columns) coefficients
OnProgress = Callable[[float, float], None]
# HiGHS keeps to its time limit on a program with fewer entries than this
_SMALL_PROGRAM_ENTRIES = 20_000
_LATE_SECONDS = 0.2  # how long after the deadline we still wait for HiGHS


@dataclass
class Solution:
    """The result of solving a `Program`."""

    values: Array | None  # (columns,) the value of each column; None if no solution is known
    bound: float  # no solution is worth more
    proved: bool  # the values are proved optimal or, if they are None, no solution exists

    def chosen(self, columns: Array) -> Array:
        """Return whether each of the binary `columns` is 1, in the same shape."""
        assert self.values is not None
        return self.values[columns] > 0.5


class Program:
    """Maximises `offset` plus the sum of gain × value over the columns. No value is negative."""

    def __init__(self, offset: float = 0) -> None:
        """Start an empty program. `offset` is a constant that is added to the objective."""
        self.offset = offset
        # Each block has four rows: the gain, the upper bound, whether the column is an integer, and
        # the starting value.
        self._columns: list[Array] = []
        self._entries: list[tuple[Array, Array, Array]] = []  # rows, columns and coefficients
        self._limits: list[Array] = []  # each row's lower and upper limit

    def columns(self, gains: Any, start: Any, most: Any = 1, integer: bool = True) -> Array:
        """Add variables, and return their column numbers, one for each variable.

        Args:
            gains: (columns,) each variable's coefficient in the objective.
            start: Each variable's value in a known solution: one number, or (columns,).
            most: The upper bound: one number, or (columns,).
            integer: Whether the variables must be whole numbers.
        """
        first = sum(block.shape[1] for block in self._columns)
        self._columns.append(
            np.array(np.broadcast_arrays(gains, most, integer, start), dtype=float)
        )
        return first + np.arange(len(gains))

    def rows(self, *terms: Term, low: Any = -np.inf, high: Any = np.inf) -> None:
        """Add the constraints `low` <= the sum of the terms <= `high`.

        Each term is a pair of column numbers and their (constraints, columns) coefficients. `low`
        and `high` are each one number, or (constraints,).
        """
        first = sum(block.shape[1] for block in self._limits)
        for columns, coefficients in terms:
            dense = not sparse.issparse(coefficients)
            block = sparse.coo_array(np.atleast_2d(coefficients) if dense else coefficients)
            self._entries.append((first + block.row, columns[block.col], block.data))
        self._limits.append(np.array([np.broadcast_to(end, block.shape[0]) for end in (low, high)]))

    def covered(self, x: Array, cover: sparse.csr_array, gains: Any, depth: Any = 1) -> Array:
        """Add a variable for each district that can be 1 only if the district is covered.

        Args:
            x: (sites,) the columns of the sites.
            cover: (sites, districts) 1 where a site reaches a district in time.
            gains: The gain from covering a district: one number, or (districts,).
            depth: How many units must reach the district: one number, or (districts,).

        Returns:
            (districts,) the numbers of the new columns.
        """
        depth = np.broadcast_to(depth, cover.shape[1]).astype(float)
        # A new column starts at 1 if the starting values of `x` already cover its district.
        start = cover.T @ np.hstack(self._columns)[3, x] >= depth
        y = self.columns(np.broadcast_to(gains, len(depth)), start, integer=depth > 1)
        # For each district: depth × y <= the units in reach.
        self.rows((y, sparse.diags_array(depth)), (x, -cover.T), high=0)
        return y

    def covered_by_levels(
        self, x: Array, cover: sparse.csr_array, weight: Array, increments: Array
    ) -> None:
        """Reward each district for every unit that reaches it in time.

        The k-th unit in reach adds weight × increments[k - 1] to the objective.

        Args:
            x: (sites,) the columns of the sites.
            cover: (sites, districts) 1 where a site reaches a district in time.
            weight: (districts,) the demand.
            increments: The gain from the first unit in reach, from the second, and so on. No gain
                may exceed the gain before it.
        """
        # Count the units in reach in the starting solution, to give the new columns their start.
        in_reach = cover.T @ np.hstack(self._columns)[3, x]
        identity = sparse.eye_array(len(weight))
        levels = [
            (self.columns(weight * increment, in_reach > level, integer=False), identity)
            for level, increment in enumerate(increments)
        ]
        # Each level has one column for each district. A district's columns may add up to at most
        # its units in reach, and the solver fills the levels with the largest gains first.
        self.rows(*levels, (x, -cover.T), high=0)

    def at_least(self, columns: Array, weight: Array, least: float) -> None:
        """Require that `weight` @ `columns` >= `least`, where both arrays are (districts,).

        The row is scaled up, so that the solver's tolerance cannot hide a small district.
        """
        scale = 1e5 / max(weight.sum(), 1e-300)
        self.rows((columns, weight * scale), low=least * scale - 1e-6)

    def solve(
        self, solve_limits: SolveLimits, on_progress: OnProgress | None = None, **options: Any
    ) -> Solution:
        """Return the best solution found, which is the starting solution if HiGHS finds no better.

        `on_progress` is called with the best objective and bound as they change. `options` go to
        HiGHS.
        """
        import highspy

        # Join the blocks of columns and rows into one matrix.
        gains, most, integer, start = np.hstack(self._columns)
        low, high = np.hstack(self._limits)
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array(
            (value.astype(float), (row, column)), shape=(len(low), len(gains))
        )
        # The starting values count as a solution only if they satisfy every row.
        best_values = start if _rows_are_satisfied(matrix @ start, low, high) else None
        # No solution is worth more than every positive gain at its column's upper bound.
        trivial_bound = self.offset + float(np.maximum(gains, 0) @ most)
        if not len(gains):
            return Solution(best_values, self.offset, True)
        if solve_limits.seconds_left == 0:
            return Solution(best_values, trivial_bound, False)
        # HiGHS's tolerances are absolute, so the gains are scaled to make the tolerances
        # negligible.
        largest_gain = np.abs(gains).max() or 1
        scale = (
            1.0 if 1 <= largest_gain <= 1e6 else 2.0 ** round(float(np.log2(1000 / largest_gain)))
        )
        highs: Any = highspy.Highs()
        # The relative gap is always set, since HiGHS would otherwise call a gap of 0.01% optimal.
        settings = {
            "output_flag": False,
            "threads": 1,
            "mip_rel_gap": float(solve_limits.gap),
            "mip_abs_gap": 1e-9,
            "time_limit": float(min(solve_limits.seconds_left, 1e9)),
        }
        for key, option in (settings | options).items():
            if highs.setOptionValue(key, option) != highspy.HighsStatus.kOk:
                raise RuntimeError(f"HiGHS has no option {key}={option}")
        # HiGHS is asked to minimise, so the objective is negated.
        highs.passModel(
            len(gains),
            len(low),
            matrix.nnz,
            highspy.MatrixFormat.kColwise,
            highspy.ObjSense.kMinimize,
            -self.offset * scale,
            -gains * scale,
            np.zeros(len(gains)),
            most,
            low,
            high,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            integer.astype(np.int32),
        )
        if best_values is not None and integer.any():
            highs.setSolution(
                len(best_values), np.arange(len(best_values), dtype=np.int32), best_values
            )
        incumbent = _Incumbent(best_values, trivial_bound, on_progress)
        incumbent.follow(highs, scale)
        # Run HiGHS. If a large program overruns the deadline, stop waiting, and return the best
        # solution and bound that HiGHS has reported so far.
        if not _ends_in_time(
            highs, solve_limits if matrix.nnz > _SMALL_PROGRAM_ENTRIES else SolveLimits()
        ):
            values = incumbent.values
            incumbent.on_progress = None
            values = None if values is None else np.where(integer > 0, values.round(), values)
            objective = -np.inf if values is None else self.offset + gains @ values
            return Solution(values, max(incumbent.bound, objective), False)
        # HiGHS has finished, so read its answer.
        status = highs.getModelStatus()
        info = highs.getInfo()
        statuses = highspy.HighsModelStatus
        if status == statuses.kInfeasible and best_values is None:
            return Solution(None, -np.inf, True)
        if status not in (statuses.kOptimal, statuses.kTimeLimit):
            raise RuntimeError(f"HiGHS ended with '{highs.modelStatusToString(status)}'")
        # Without a solution HiGHS still hands back values: zeros.
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            column_values = np.array(highs.getSolution().col_value)
            best_values = np.where(integer > 0, column_values.round(), column_values)
        objective = -np.inf if best_values is None else self.offset + gains @ best_values
        bound = min(-info.mip_dual_bound / scale, trivial_bound) if integer.any() else trivial_bound
        # If a gap was allowed, HiGHS's status 'optimal' does not prove an integer solution the
        # best.
        proved = status == statuses.kOptimal and (solve_limits.gap == 0 or not integer.any())
        return Solution(best_values, objective if proved else max(bound, objective), proved)


@dataclass
class _Incumbent:
    """The best that HiGHS has reported so far."""

    values: Array | None
    bound: float
    on_progress: OnProgress | None

    def follow(self, highs: Any, scale: float) -> None:
        """Ask HiGHS to report each better solution and bound to this object.

        HiGHS minimises the objective times -`scale`, so its figures are converted back.
        """

        def on_solution(event: Any) -> None:
            self.values = np.array(event.data_out.mip_solution)

        def on_figures(event: Any) -> None:
            self.bound = min(self.bound, -event.data_out.mip_dual_bound / scale)
            if on_progress := self.on_progress:
                on_progress(-event.data_out.mip_primal_bound / scale, self.bound)

        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.cbMipInterrupt.subscribe(on_figures)


def _ends_in_time(highs: Any, solve_limits: SolveLimits) -> bool:
    """Run HiGHS, wait until just past the deadline, and return whether it has finished.

    During the presolve and first LP of a large program, HiGHS may not check the clock for many
    seconds. It is then left to end by itself.

    HiGHS always runs in a new thread. It keeps a pool of workers for each thread that calls it, and
    refuses a later model that asks for a different number of workers. That later model could be
    ours, or a user's own model in a notebook.
    """
    worker = ThreadPoolExecutor(1)
    running = worker.submit(highs.run)
    worker.shutdown(wait=False)
    try:
        running.result(min(solve_limits.seconds_left + _LATE_SECONDS, threading.TIMEOUT_MAX))
    except TimeoutError:
        return False
    return True


def _rows_are_satisfied(sums: Array, low: Array, high: Array) -> bool:
    """Return whether each row's sum lies between its limits, within a small tolerance."""
    return bool(((sums >= low - 1e-7) & (sums <= high + 1e-7)).all())
