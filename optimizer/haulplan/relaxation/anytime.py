"""The anytime bound: relaxations share the work by their measured progress, and the best one counts."""

import numpy as np

from haulplan.network.joint_stops import joint_stops
from haulplan.network.network import Network, Solution
from haulplan.network.tables import Floats
from haulplan.relaxation.classes import (
    VehicleClass,
    class_members,
    narrow_classes,
    order_groups,
    vehicle_class,
)
from haulplan.relaxation.cuts import Separator
from haulplan.relaxation.knapsacks.pricing import knapsack_pricing
from haulplan.relaxation.pricing import Pricing
from haulplan.relaxation.problem import Problem, read_problem, with_joint_stops
from haulplan.relaxation.settings import RelaxationSettings
from haulplan.relaxation.tree import Tree
from haulplan.relaxation.walks.pricing import walk_pricings
from haulplan.relaxation.work import PIECE, Work

_LEADER_SHARE = 0.7
_FIRST_SHARE = 0.2
"""The share of a relaxation that leads only because no other has a value yet."""
_PATIENCE, _LAST_PATIENCE = 2.0, 20.0
_ROUNDING = 1 - 2.0**-44


class AnytimeBound:
    """A lower bound that is valid at any moment, and only rises. One thread uses it at a time.

    Attributes
    ----------
    bound
        Cents that no plan costs less than. The incumbent guides the work, but no proof rests on it.
    order_duals
        Cents by order: the best multipliers found for the whole day, without those of the fleet.
    converged
        Whether more slices would not help.
    """

    def __init__(self, network: Network, settings: RelaxationSettings | None = None) -> None:
        self._network, self._settings = network, settings or RelaxationSettings()
        self.bound = 0.0  # no price and no penalty is negative
        self.order_duals: Floats = np.zeros(network.order_count)
        self.converged = False
        self.trees: list[Tree] = []
        self._work = self._run()

    def advance(self, incumbent: Solution) -> None:
        """Do one slice of counted work. The same calls give the same results."""
        self._incumbent, done = incumbent, 0
        while not self.converged and done < self._settings.slice_work:
            amount = next(self._work, None)
            # Objectives are whole cents.
            self.converged = amount is None or self.bound > incumbent.objective - 1
            done += amount or 0
        if self.converged:
            self._work.close()
            self.trees = []

    def _run(self) -> Work[None]:
        tables, settings = self._network.tables, self._settings
        problem = read_problem(tables)
        if problem is None:
            return
        stops = joint_stops(tables, self._incumbent.objective)
        problem = with_joint_stops(problem, stops)
        # A plan that does not serve them all pays at least one of their penalties.
        self._at_most = min((int(tables.orders["penalty"][stop].min()) for stop in stops), default=np.inf)
        classes = yield from self._classes(problem)
        served = np.zeros(problem.size, np.bool_)
        for fleet in classes:
            served |= fleet.served
        # An order that no vehicle reaches costs its penalty in every plan, and takes no further part.
        self._sure_duals = np.where(served, 0.0, problem.orders.penalty) + problem.orders.least_charge
        self._sure_cost = sum(problem.orders.penalty[~served].tolist() + problem.orders.least_charge.tolist())
        self._raise_to(0.0, np.zeros(problem.size))
        if not served.any():
            return
        penalties = np.where(served, problem.orders.penalty, 0.0).astype(float)
        separator = Separator(problem, served, settings.largest_cut)

        knapsacks = yield from knapsack_pricing(problem, classes, penalties, settings)
        self._raise_to(float(knapsacks.shares.sum() * _ROUNDING), knapsacks.shares)
        yield settings.slice_work
        most = min(settings.max_narrow_classes, settings.max_narrow_orders // problem.size)
        classes = narrow_classes(problem, order_groups(problem), most) or classes
        walks = yield from walk_pricings(problem, classes, penalties, self._incumbent.routes, settings)
        pricings: list[Pricing] = [knapsacks, *walks]
        self.trees = [Tree(problem, pricing, separator, settings) for pricing in pricings]
        yield from self._share_work()

    def _share_work(self) -> Work[None]:
        """The leader has most of the work, and the rest goes to the rival with the highest hope."""
        steps: dict[Tree, Work[None]] = {}
        lead = 0.0  # how far the leaders are ahead of their share
        while True:
            leader = max(self.trees, key=lambda tree: tree.estimate)
            rival = self._best_rival(leader)
            if rival is None and leader.converged:
                return
            tree = leader if rival is None or (lead <= 0 and not leader.converged) else rival
            if tree not in steps:
                objective = self._incumbent.objective - self._sure_cost
                steps[tree] = tree.step(self.bound - self._sure_cost, objective, self._hints())
            done = 0
            # A proof holds all arcs in memory, so no other may begin before it ends.
            while tree in steps and (done < PIECE or tree.is_proving):
                if (amount := next(steps[tree], None)) is None:
                    del steps[tree]
                self._raise_to(tree.bound, tree.duals)
                done += amount or 0
                yield amount or 0
            if rival is not None and not leader.converged:
                contested = sum(each.estimate > -np.inf for each in self.trees) > 1
                lead += done * ((tree is leader) - (_LEADER_SHARE if contested else _FIRST_SHARE))

    def _best_rival(self, leader: Tree) -> Tree | None:
        """The most hopeful one, if it may overtake. Time is cheap once the leader is done."""
        patience = _LAST_PATIENCE if leader.converged else _PATIENCE
        hopes = {tree: tree.hope(patience) for tree in self.trees if not (tree is leader or tree.converged)}
        rival = max(hopes, key=hopes.__getitem__, default=None)
        return rival if rival and hopes[rival] > max(self.bound - self._sure_cost, leader.estimate) else None

    def _classes(self, problem: Problem) -> Work[list[VehicleClass]]:
        classes = []
        if problem.size and problem.types:
            groups = order_groups(problem)
            for members in class_members(problem, self._settings.max_classes):
                classes.append(vehicle_class(problem, members, groups))
                yield 2 * problem.size**2
        return [fleet for fleet in classes if fleet.served.any()]

    def _raise_to(self, value: float, duals: Floats) -> None:
        if value + self._sure_cost > self.bound:
            total = value + self._sure_cost
            total = total * _ROUNDING if value or total > 2**53 else total
            self.bound = max(self.bound, min(total, self._at_most))
            self.order_duals = duals + self._sure_duals

    def _hints(self) -> list[Floats]:
        """The best duals so far, for a relaxation that has yet to start."""
        return [self.order_duals - self._sure_duals]
