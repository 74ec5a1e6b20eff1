"""The table in docs/supply.md: which guarantees survive each feature of supply."""

import random

import pytest

import fairalloc
from tests import brute
from tests.brute import EQUAL, GENERAL, MULTI, Case


def judged(case, mechanism, notion):
    x = case.parse(fairalloc.allocate(case.table(), mechanism, notions=[]).allocation)
    return brute.holds(case, notion, x)


@pytest.mark.parametrize(
    ("mechanism", "notions", "environment", "objects", "keys"),
    [
        ("fifo", ["ef1", "sd-ef1", "swap-ef", "sd-swap-ef"], EQUAL, 8, {"size": 2}),
        ("ttc-sd", ["ef1", "swap-be"], MULTI, 4, {}),
        ("ttc-sd", ["ef1"], MULTI, 2, {}),
        ("ttc-sd", ["ef1", "swap-be"], MULTI, 2, {"copies": [2, 1]}),
        ("max-nash", ["po"], GENERAL, 3, {"copies": [2, 1, 1], "forbidden": {(0, 1)}}),
    ],
)
def test_kept(mechanism, notions, environment, objects, keys):
    dice = random.Random(0)
    periods = range(4 if environment == MULTI else 1)
    for _ in range(30):
        values = [[[dice.randint(0, 4) for _ in range(objects)] for _ in periods] for _ in range(3)]
        assert all(judged(Case(environment, values, **keys), mechanism, n) for n in notions)


@pytest.mark.parametrize(
    ("mechanism", "notion", "case"),
    [
        ("sd", "prop1", Case(EQUAL, [[[1] * 6]] * 2, size=1)),
        ("sd", "ef1", Case(GENERAL, [[[1, 1, 2]], [[1, 2, 2]]], copies=[1, 2, 1])),
        ("sd", "ef1", Case(GENERAL, [[[0, 2]], [[1, 4]]], forbidden={(1, 0)})),
        ("ttc-sd", "swap-be", Case(MULTI, [[[1], [2]], [[1], [1]]])),
        ("ttc-sd", "ef1", Case(MULTI, [[[1, 4], [4, 5]], [[4, 2], [4, 0]]], forbidden={(1, 0)})),
        ("ttc-sd", "swap-be", Case(MULTI, [[[1, 0], [0, 0]], [[1, 1]] * 2], forbidden={(1, 1)})),
        ("max-nash", "ef1", Case(GENERAL, [[[0, 1, 1]], [[1, 1, 1]]], copies=[2, 1, 1])),
        ("max-nash", "ef1", Case(GENERAL, [[[2, 2]], [[5, 3]]], forbidden={(0, 0), (0, 1)})),
    ],
)
def test_lost(mechanism, notion, case):
    assert not judged(case, mechanism, notion)
