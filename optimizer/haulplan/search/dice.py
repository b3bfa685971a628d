"""Random numbers for kernels. The state is an array, so that each task has its own and a run replays."""

import numpy as np
from numpy.typing import NDArray

from haulplan.network.jit import inlined

Dice = NDArray[np.uint64]


def new_dice(source: np.random.Generator) -> Dice:
    """A fresh state, which is never zero."""
    return source.integers(1, 1 << 63, size=1, dtype=np.uint64)


@inlined
def uniform(dice: Dice) -> float:
    """A number from 0 up to but not including 1, by Marsaglia's xorshift."""
    state = dice[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    dice[0] = state
    return float(np.int64(state >> np.uint64(11))) / (1 << 53)


@inlined
def below(dice: Dice, count: int) -> int:
    """One of 0 to ``count - 1``."""
    return int(uniform(dice) * count)
