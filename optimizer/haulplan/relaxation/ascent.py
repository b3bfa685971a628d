"""Raises the Lagrangian function for one range of vehicle counts.

Steps follow a moving mean of subgradients, each component divided by its usual size (as in Kingma and Ba's
Adam). The function is concave, so the mean of a round's multipliers is better than they are on average. That
difference, the *scatter*, tells what shorter steps would gain, and sets their length.
"""

import copy

import numpy as np

from haulplan.network.tables import Floats, Ints
from haulplan.relaxation.cuts import Cuts, Separator
from haulplan.relaxation.lagrangian import Counts, Lagrangian, Proof
from haulplan.relaxation.settings import RelaxationSettings
from haulplan.relaxation.work import CALL, Work

# The rows of the state, each by multiplier.
_POSITION, _MEAN, _DIRECTION, _SQUARES, _BOOST, _IDLE_ROUNDS = range(6)

_SQUARES_WEIGHT = 0.02
_TOUR_STEP = 3.0
"""The multipliers of types and limits are paid by whole tours, and move so much faster than an order's."""
_MAX_RATE = 0.1
_MAX_CAUTION = 0.02


class Ascent:
    """
    Attributes
    ----------
    bound
        Proved for all plans within ``counts``.
    estimate
        What a proof of the present multipliers is expected to give.
    scatter, progress
        Of the last round, in cents: see above, and how far the estimate rose.
    tours
        The last round's mean count of tours, by type and in all.
    """

    def __init__(
        self, function: Lagrangian, counts: Counts, cuts: Cuts, start: Floats, settings: RelaxationSettings
    ) -> None:
        self._function, self._settings, self.counts, self.cuts = function, settings, counts, cuts
        self._state = _fresh_state(len(start), 1.0)
        self._arcs: list[Ints] = []
        self._caution = 0.0
        self.bound = self.estimate = -np.inf
        self.tours = np.zeros(len(counts.least))
        self.restart(start, rate=settings.first_rate)

    @property
    def multipliers(self) -> Floats:
        return np.asarray(self._state[_MEAN])

    @property
    def size(self) -> float:
        """About what the tours cost, whatever the penalties."""
        return self._typical_dual() * max(1, int(np.count_nonzero(self._function.pricing.penalties)))

    def hope(self, patience: float) -> float:
        """A guess at the bound that more rounds would reach, the more generous the higher the patience."""
        if not self.rounds:
            return np.inf
        return max(self.estimate, self._last_value) + patience * (self.scatter + 2 * max(self.progress, 0))

    def restart(self, multipliers: Floats, rate: float) -> None:
        """Go on from these multipliers, with steps of this share of their size."""
        self._state[_POSITION] = self._state[_MEAN] = multipliers
        self._rate, self._last_value = rate, -np.inf
        self.scatter = self.progress = np.inf
        self.rounds, self.is_proved = 0, False

    def narrowed(self, counts: Counts) -> "Ascent":
        """A copy for fewer plans, of which all that is proved holds too."""
        child = copy.copy(self)
        child.counts, child._state, child._arcs = counts, self._state.copy(), []
        return child

    def prove(self) -> Work[Proof]:
        """Where one missing arc makes far too many tours look cheap, the next proof takes lower duals."""
        multipliers, orders = self.multipliers.copy(), self._function.orders
        multipliers[orders] -= self._caution * np.clip(multipliers[orders], 0, 10 * self._typical_dual())
        proof = yield from self._function.prove(multipliers, self.counts, self.cuts)
        if proof.tours > 2 * self.tours[-1] and proof.reduced_cost < 0:
            shortfall = -proof.reduced_cost / proof.tours * self.tours[-1] / self.size
            self._caution = min(self._caution + 2 * shortfall, _MAX_CAUTION)
        else:
            self._caution = self._caution / 2 if self._caution > _MAX_CAUTION / 50 else 0.0
        self.bound = max(self.bound, proof.bound)
        self.estimate, self.is_proved = self.bound, True
        return proof

    def climb(self) -> Work[None]:
        """One round of steps."""
        state, steps, momentum = self._state, self._settings.round_steps, self._settings.momentum
        low, high = self._function.box(self.counts, self.cuts)
        lengths = self._step_lengths()
        positions, net, gross = np.zeros((3, len(low)))
        values, tours, self._arcs = [], [], self._arcs[-steps:]
        for _ in range(steps):
            point = yield from self._function.evaluate(state[_POSITION], self.counts, self.cuts)
            values.append(point.value)
            tours.append(point.tours)
            self._arcs.append(point.arcs)
            positions += state[_POSITION]
            net += point.gradient
            gross += np.abs(point.gradient)
            state[_DIRECTION] += (1 - momentum) * (point.gradient - state[_DIRECTION])
            state[_SQUARES] += _SQUARES_WEIGHT * (point.gradient**2 - state[_SQUARES])
            step = lengths * state[_DIRECTION] / np.sqrt(state[_SQUARES] + 0.1)
            state[_POSITION] = np.clip(state[_POSITION] + step, low, high)
            yield 10 * CALL + 10 * len(low)
        state[_MEAN], self.tours = np.clip(positions / steps, low, high), np.mean(tours, axis=0)
        # A multiplier that went one way all round has far to go, perhaps up to a vast penalty.
        far = (np.abs(net) > 0.95 * gross) & (state[_POSITION] > low) & (state[_POSITION] < high)
        state[_BOOST] = np.where(far, 3 * state[_BOOST], np.maximum(1, state[_BOOST] / 9))
        mean = yield from self._function.evaluate(self.multipliers, self.counts, self.cuts)
        self._judge_round(mean.value, values)

    def update_cuts(self, separator: Separator) -> Work[None]:
        """Drop cuts that have had no multiplier for two rounds, and add those that recent walks violate."""
        if len(self._arcs) <= self._settings.round_steps:
            return
        first, state = self._function.cuts.start, self._state
        state[_IDLE_ROUNDS] = np.where(state[_MEAN] > 0, 0, state[_IDLE_ROUNDS] + 1)
        kept = np.flatnonzero(state[_IDLE_ROUNDS, first:] < 2)
        cuts = yield from separator.extend(self.cuts, kept, self._arcs)
        added = _fresh_state(len(cuts) - len(kept), 2 * np.median(state[_SQUARES, self._function.orders]))
        self.cuts, self._state = cuts, np.hstack((state[:, :first], state[:, first + kept], added))

    def _typical_dual(self) -> float:
        duals = np.abs(self.multipliers[self._function.orders])
        duals = duals[(duals > 0) & (duals < self._function.pricing.penalties)]
        # The mean, but for a few that are on their way to a penalty.
        return max(1.0, np.minimum(duals, 10 * np.median(duals)).mean()) if len(duals) else 1.0

    def _step_lengths(self) -> Floats:
        function, typical = self._function, self._typical_dual()
        lengths = typical + np.abs(self.multipliers)
        lengths[function.orders] /= 2
        lengths[function.types.start : function.limits.stop] = _TOUR_STEP * typical
        return np.asarray(self._rate * lengths * self._state[_BOOST])

    def _judge_round(self, value: float, values: list[float]) -> None:
        self.scatter = abs(value - float(np.mean(values)))
        self.progress = value - (self._last_value if self.rounds else values[0])
        if self.progress < 0.15 * self.scatter:
            self._rate *= 0.7
        elif self.progress > 2 * self.scatter:
            self._rate = min(1.4 * self._rate, _MAX_RATE)
        self._last_value, self.estimate = value, max(value, self.bound)
        self.rounds, self.is_proved = self.rounds + 1, False


def _fresh_state(count: int, squares: float) -> Floats:
    state = np.zeros((_IDLE_ROUNDS + 1, count))
    state[_SQUARES], state[_BOOST] = squares, 1
    return state
