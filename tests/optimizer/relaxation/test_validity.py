"""The bound alone, with no plan to hide behind, against exhaustive search."""

import numpy as np
import pytest

from haulplan.relaxation.anytime import AnytimeBound
from haulplan.relaxation.settings import RelaxationSettings
from tests.optimizer.relaxation.shapes import SHAPES, tiny
from tests.support.random_days import exhaustive_optimum

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("shape", SHAPES)
def test_the_bound_rises_but_never_above_the_optimum(shape):
    ratios = []
    for seed in range(25):
        network, routes = tiny(shape, seed)
        optimum = exhaustive_optimum(network, routes)
        settings = RelaxationSettings(round_steps=10, search_steps=2, max_classes=1 + seed % 3 * 5)
        bound, values = AnytimeBound(network, settings), [0.0]
        for _ in range(5):
            bound.advance(network.solution(()))
            values.append(bound.bound)
        assert values == sorted(values), seed
        assert bound.bound <= optimum, seed
        ratios.append((bound.bound + 1) / (optimum + 1))
    assert np.median(ratios) > 0.6, "a bound so weak would hide its errors"
