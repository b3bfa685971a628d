"""The restricted master: a linear program on HiGHS that chooses among the tours known so far."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from haulplan.colgen.columns import Columns, from_routes, joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.rows import MasterRow, RowTable, coefficients, select, tabulate
from haulplan.network.combinations import Cover
from haulplan.network.joint_stops import joint_stops
from haulplan.network.network import Solution
from haulplan.network.presolve import served_together
from haulplan.network.tables import Flags, Floats, Ints, Tables
from haulplan.partition.rows import CoverRows, PlanRows

_PRIMAL, _DUAL = 4, 1
_NEGLIGIBLE = 1e-9
TYPICAL_PRICE = 1000
"""What a tour costs, in units of `MasterData.scale`."""
_FIRST_ARTIFICIAL_COST = 2 * TYPICAL_PRICE


class MasterData(NamedTuple):
    """What all masters of a day share: each order's penalty, each type's vehicles, and a scale.

    HiGHS's tolerances are absolute, so it is given money in units of ``scale`` cents. Where orders may be
    split, the orders here are nodes, and a ``cover`` ties them together. Pricing walks the
    ``joint_stops`` whole, and ``together`` is `served_together`.
    """

    penalties: Ints
    vehicles: Ints
    scale: float
    cover: Cover | None = None
    joint_stops: Sequence[Ints] = ()
    together: Ints | None = None

    def evened(self, duals: Floats) -> Floats:
        """Orders that are served together have one row twice over, and could share its dual in any way.

        Equal shares change no tour's reduced cost, and let labels be compared halfway.
        """
        if self.together is None:
            return duals
        return np.asarray(
            np.bincount(self.together, duals)[self.together] / np.bincount(self.together)[self.together]
        )

    def with_joint_stops_whole(self, columns: Columns) -> Columns:
        """Those of these tours that have all or nothing of each."""
        if not self.joint_stops:
            return columns
        shape = columns.size, len(self.penalties)
        visits = sparse.csr_array(
            (np.ones(len(columns.orders)), columns.orders, columns.starts), shape, copy=True
        )
        return columns.take(abs(visits - visits[:, self.together]).sum(axis=1) == 0)


def money_scale(tour_price: float) -> float:
    """The scale at which a tour of so many cents has the typical price."""
    return max(tour_price / TYPICAL_PRICE, 1.0)


def master_data(tables: Tables, plan: Solution) -> MasterData:
    """For the plans that are no dearer than this one."""
    typical = np.mean([route.price for route in plan.routes] or [TYPICAL_PRICE])
    stops = joint_stops(tables, plan.objective)
    together = served_together(tables, stops)
    return MasterData(
        tables.orders["penalty"].copy(),
        tables.vehicles["count"].copy(),
        money_scale(float(typical)),
        joint_stops=stops,
        together=together if (together != np.arange(len(together))).any() else None,
    )


class MasterSnapshot(NamedTuple):
    """Enough to build a master again, warm."""

    columns: Columns
    rows: tuple[MasterRow, ...]
    basis: Any


class MasterError(RuntimeError):
    """HiGHS could not solve the linear program."""


class Master:
    """Set partitioning: each order is served by one tour or pays its penalty, within the fleet.

    The variables are one for each unserved order; an ``artificial`` one that lets a solution break the
    decisions of branching at a price, so that the program is always feasible; one for each order served
    twice, which only a box allows; and then the tours.
    """

    def __init__(self, data: MasterData) -> None:
        self._data = data
        self._orders, self._types = len(data.penalties), len(data.vehicles)
        self.columns = from_routes(())
        self.rows: tuple[MasterRow, ...] = ()
        self.table = self.tabulate(())
        self.objective = 0.0
        self.values: Floats = np.zeros(0)
        self.unserved: Floats = np.ones(self._orders)
        self.duals = Duals(np.zeros(self._orders), np.zeros(self._types), np.zeros(0), 0.0)
        self._slack: Floats = np.zeros(0)
        self._strategy = _DUAL
        self._artificial_cost = _FIRST_ARTIFICIAL_COST * data.scale
        self.artificial = 0.0
        self._unserved_matrix: Floats = np.zeros((0, self._orders))
        self._lp: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("threads", 1),
            ("simplex_scale_strategy", 0),
            ("simplex_dual_edge_weight_strategy", 1),
        ):
            self._lp.setOptionValue(option, value)
        rows = PlanRows(self._orders, data.vehicles)
        self._plan_rows = rows = (
            CoverRows(self._orders, data.vehicles, cover=data.cover) if data.cover else rows
        )
        self._add_rows(rows.lower, rows.upper, np.zeros((rows.count, 0)))
        unserved = rows.of_unserved().T
        others = sparse.vstack([unserved, sparse.csr_array((1, rows.count)), -unserved])
        self._add_variables(np.r_[data.penalties, self._artificial_cost, np.zeros(self._orders)], others)
        self._first_tour = 2 * self._orders + 1
        self._box: tuple[Floats, float] | None = None
        self._surplus: Floats = np.zeros(self._orders)
        self.remove_box()

    @classmethod
    def restore(cls, data: MasterData, snapshot: MasterSnapshot) -> "Master":
        master = cls(data)
        master.add_columns(snapshot.columns)
        master.add_rows(snapshot.rows)
        master._lp.setBasis(snapshot.basis)
        return master

    def snapshot(self) -> MasterSnapshot:
        return MasterSnapshot(self.columns, self.rows, self._lp.getBasis())

    def tabulate(self, rows: Sequence[MasterRow]) -> RowTable:
        return tabulate(rows, self._orders, self._types)

    def add_columns(self, columns: Columns) -> None:
        """Add tours. The last solution stays feasible, so the primal simplex goes on from it."""
        sequences = self._plan_rows.of_sequences(columns.starts, columns.orders)
        base = self._plan_rows.of_tours(columns.tours["vehicle_type"], sequences).T
        further = sparse.csr_array(coefficients(self.table, columns))
        self._add_variables(columns.tours["price"], sparse.hstack([base, further], format="csr"))
        self.columns = joined([self.columns, columns])
        self.values = np.r_[self.values, np.zeros(columns.size)]
        self._strategy = _PRIMAL

    def add_rows(self, rows: Sequence[MasterRow]) -> None:
        """Add cuts or decisions. The last duals stay feasible, so the dual simplex goes on from them."""
        table = self.tabulate(rows)
        unserved = np.zeros((len(rows), self._orders))
        artificials = np.zeros((len(rows), 1))
        for index, row in enumerate(rows):
            if row.if_unserved:
                unserved[index, list(row.orders)] = row.if_unserved
            if not row.is_cut and row.at_least > 0:
                artificials[index] = 1
        lower, upper = np.array([row.at_least for row in rows]), np.array([row.at_most for row in rows])
        others = sparse.csr_array(np.hstack([unserved, artificials, np.zeros_like(unserved)]))
        self._add_rows(
            lower, upper, sparse.hstack([others, sparse.csr_array(coefficients(table, self.columns).T)])
        )
        self.rows += tuple(rows)
        self.table = RowTable(
            *(np.concatenate(pair, axis=-1) for pair in zip(self.table, table, strict=True))
        )
        self._unserved_matrix = np.vstack([self._unserved_matrix, unserved])
        self._strategy = _DUAL

    def solve(self) -> None:
        self._run()
        if self._lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self._lp.clearSolver()
            self._strategy = _DUAL
            self._run()
        if self._lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise MasterError(f"the master ended as {self._lp.getModelStatus().name}")
        solution = self._lp.getSolution()
        values = np.array(solution.col_value)
        self.unserved, self.values = values[: self._orders], values[self._first_tour :]
        self._surplus = values[self._orders + 1 : self._first_tour]
        self.artificial = float(values[self._orders])
        self.objective = self._lp.getObjectiveValue() * self._data.scale
        self.duals = self._signed(np.array(solution.row_dual) * self._data.scale)
        activity = np.array(solution.row_value)[self._plan_rows.count :]
        lower, upper = self._sides()
        self._slack = np.minimum(activity - lower, upper - activity)

    def raise_artificial_cost(self) -> None:
        self._artificial_cost *= 8
        self._lp.changeColCost(self._orders, self._artificial_cost / self._data.scale)
        self._strategy = _PRIMAL

    def set_box(self, centre: Floats, width: float) -> None:
        """Keep each order's dual within a width of a centre, as in Marsten's boxstep method.

        An order may then be left out, or served twice, at the price of the box's side. No proof depends on
        it.
        """
        centre = np.minimum(centre, self._data.penalties)
        self._box = centre, width
        self._price_orders(np.minimum(centre + width, self._data.penalties), width - centre, np.inf)

    def remove_box(self) -> None:
        self._box = None
        self._price_orders(self._data.penalties.astype(float), np.zeros(self._orders), 0.0)
        self._strategy = _DUAL

    @property
    def has_box(self) -> bool:
        return self._box is not None

    @property
    def touches_box(self) -> bool:
        """Whether the box shapes the last solution, whose objective is then too low."""
        if self._box is None:
            return False
        centre, width = self._box
        cheapened = centre + width < self._data.penalties
        return bool(self.unserved[cheapened].sum() + self._surplus.sum() > 1e-6)

    def move_box(self, growth: float) -> bool:
        """If the box shapes the last solution, centre it on its duals and widen it by a factor."""
        if self._box is None or not self.touches_box:
            return False
        self.set_box(self.duals.orders, growth * self._box[1])
        return True

    def _price_orders(self, unserved: Floats, surplus: Floats, most_surplus: float) -> None:
        count = self._orders
        places = np.r_[np.arange(count), np.arange(count + 1, self._first_tour)].astype(np.int32)
        self._lp.changeColsCost(2 * count, places, np.r_[unserved, surplus] / self._data.scale)
        self._lp.changeColsBounds(count, places[count:], np.zeros(count), np.full(count, most_surplus))
        self._strategy = _PRIMAL

    def remove(self, unwanted: Flags) -> None:
        """Take out some columns.

        The dual simplex first drives them out of the solution, so the basis stays.
        """
        places = (np.flatnonzero(unwanted) + self._first_tour).astype(np.int32)
        if self.values[unwanted].any():
            self._lp.changeColsBounds(len(places), places, np.zeros(len(places)), np.zeros(len(places)))
            self._strategy = _DUAL
            self.solve()
        self._lp.deleteCols(len(places), places)
        self.columns, self.values = self.columns.take(~unwanted), self.values[~unwanted]

    def fix(self, columns: Ints) -> None:
        """Take these columns whole. The duals prove nothing after this."""
        places = (columns + self._first_tour).astype(np.int32)
        self._lp.changeColsBounds(len(places), places, np.ones(len(places)), np.full(len(places), np.inf))
        self._strategy = _DUAL

    def strong_branch(
        self, rows: Sequence[MasterRow], iterations: int, halted: Callable[[], bool]
    ) -> list[float]:
        """Estimate the objective with each of these rows added in turn. The master is left as it was."""
        before = self.rows, self.table, self._unserved_matrix
        first = self._lp.getNumRow()
        self.add_rows(rows)
        for index in range(len(rows)):
            self._lp.changeRowBounds(first + index, -np.inf, np.inf)
        basis = self._lp.getBasis()
        self._lp.setOptionValue("simplex_iteration_limit", iterations)
        estimates = []
        for index, row in enumerate(rows):
            if halted():
                estimates.append(self.objective)
                continue
            self._lp.changeRowBounds(first + index, row.at_least, row.at_most)
            self._run()
            estimates.append(self._lp.getObjectiveValue() * self._data.scale)
            self._lp.changeRowBounds(first + index, -np.inf, np.inf)
            self._lp.setBasis(basis)
        self._lp.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        self._lp.deleteRows(len(rows), np.arange(first, first + len(rows), dtype=np.int32))
        self.rows, self.table, self._unserved_matrix = before
        return estimates

    def drop_slack_cuts(self) -> list[MasterRow]:
        """Take out the cuts that the last solution does not touch, and return them."""
        slack = np.array([row.is_cut for row in self.rows], np.bool_) & (self._slack > 1e-4)
        dropped, kept = np.flatnonzero(slack), np.flatnonzero(~slack)
        self._lp.deleteRows(len(dropped), (dropped + self._plan_rows.count).astype(np.int32))
        cuts = [self.rows[index] for index in dropped]
        self.rows, self.table = tuple(self.rows[index] for index in kept), select(self.table, kept)
        self._unserved_matrix, self._slack = self._unserved_matrix[kept], self._slack[kept]
        self.duals = self.duals._replace(rows=self.duals.rows[kept])
        return cuts

    def trim(self, keep: int) -> None:
        """Keep about so many columns, those of least reduced cost. The basis is always among them."""
        if self.columns.size <= keep:
            return
        costs = self.duals.reduced_costs(self.table, self.columns)
        kept = costs <= max(np.partition(costs, keep)[keep], 1e-5 * self._data.scale)
        kept |= self.values > 0
        self.remove(~kept)

    def _sides(self) -> tuple[Floats, Floats]:
        return np.array([row.at_least for row in self.rows]), np.array([row.at_most for row in self.rows])

    def _signed(self, raw: Floats) -> Duals:
        """Duals with just the signs that their rows allow, so that no proof leans on HiGHS's tolerances."""
        (orders, types), rows = (
            self._plan_rows.split(raw[: self._plan_rows.count]),
            raw[self._plan_rows.count :],
        )
        lower, upper = self._sides()
        tiny = _NEGLIGIBLE * self._data.scale
        types = np.minimum(types, 0)
        sides = np.where(rows > 0, lower, upper)
        rows = np.where((np.abs(rows) > tiny) & np.isfinite(sides), rows, 0)
        orders, if_unserved, value = self._plan_rows.priced(self._data.evened(orders))
        value += types @ self._data.vehicles + rows[rows != 0] @ sides[rows != 0]
        # An order is unserved at most once, so a dual above its penalty is paid back.
        value += np.minimum(self._data.penalties - if_unserved - rows @ self._unserved_matrix, 0).sum()
        return Duals(orders, types, rows, float(value))

    def _run(self) -> None:
        self._lp.setOptionValue("simplex_strategy", self._strategy)
        self._lp.run()

    def _add_variables(self, cents: NDArray[Any], by_variable: Any) -> None:
        count = len(cents)
        costs, lower, upper = cents / self._data.scale, np.zeros(count), np.full(count, np.inf)
        self._lp.addCols(count, costs, lower, upper, *_packed(by_variable))

    def _add_rows(self, lower: Floats, upper: Floats, by_row: Any) -> None:
        self._lp.addRows(len(lower), lower, upper, *_packed(by_row))


def _packed(matrix: Any) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    rows = sparse.csr_array(matrix)
    rows.sum_duplicates()
    return rows.nnz, rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data.astype(float)
