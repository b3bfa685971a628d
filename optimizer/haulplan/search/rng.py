"""Random numbers for kernels. The state is an array, so that each task has its own and a run replays."""

import numpy as np
from numpy.typing import NDArray

from haulplan.network.jit import inlined

Rng = NDArray[np.uint64]


def new_rng(source: np.random.Generator) -> Rng:
    """A fresh state, which is never zero."""
    return source.integers(1, 1 << 63, size=1, dtype=np.uint64)


@inlined
def uniform(rng: Rng) -> float:
    """A number from 0 up to but not including 1, by Marsaglia's xorshift."""
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return float(np.int64(state >> np.uint64(11))) / (1 << 53)


@inlined
def below(rng: Rng, count: int) -> int:
    """One of 0 to ``count - 1``."""
    return int(uniform(rng) * count)
