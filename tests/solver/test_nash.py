"""The Nash welfare solver, against brute force and optima that can be derived."""

import itertools
import math

import numpy as np
import pytest

from fairalloc import clock
from fairalloc.solver.nash import maximize_nash, search

KINDS = {
    "binary": lambda draw, shape: draw.integers(0, 2, shape),
    "small": lambda draw, shape: draw.integers(0, 4, shape),
    "points": lambda draw, shape: draw.integers(0, 1000, shape),
    "sparse": lambda draw, shape: draw.integers(1, 30, shape) * (draw.random(shape) < 0.35),
    "identical": lambda draw, shape: np.tile(draw.integers(0, 40, shape[1]), (shape[0], 1)),
    "similar": lambda draw, shape: draw.integers(0, 90, shape[1]) + draw.integers(0, 3, shape),
    "huge": lambda draw, shape: draw.integers(0, 10**12, shape),
    "nearly equal": lambda draw, shape: 10**12 - draw.integers(0, 4, shape),
    "magnitudes": lambda draw, shape: (
        10 ** draw.integers(0, 13, shape) - draw.integers(0, 2, shape)
    ),
}


def welfare(rows, owners):
    utilities = [0] * len(rows)
    for item, agent in enumerate(owners):
        utilities[agent] += int(rows[agent][item])
    positive = [utility for utility in utilities if utility]
    return len(positive), math.prod(positive)


def brute_force(values):
    rows = values.tolist()
    everything = itertools.product(range(len(rows)), repeat=values.shape[1])
    return max(welfare(rows, owners) for owners in everything)


def solved(values):
    result = maximize_nash(np.array(values, dtype=np.int64))
    assert result.optimal
    assert result.bound is None
    assert len(result.owners) == len(values[0])
    return welfare(values, result.owners)


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_brute_force(kind):
    draw = np.random.default_rng(1)
    for shape in [(1, 3), (2, 1), (2, 5), (2, 10), (3, 3), (3, 7), (4, 3), (4, 6), (5, 5), (6, 4)]:
        for _ in range(4):
            values = KINDS[kind](draw, shape)
            assert solved(values) == brute_force(values), values
