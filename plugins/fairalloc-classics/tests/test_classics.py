import random
import subprocess
import sys
from itertools import permutations, product
from pathlib import Path

import fairalloc_classics as plugin
import pytest

import fairalloc
from fairalloc.testing import check_plugin


def is_ef1(values, bundles):
    for i, j in permutations(range(len(values)), 2):
        theirs = [values[i][k] for k in bundles[j]]
        if sum(values[i][k] for k in bundles[i]) < sum(theirs) - max(theirs, default=0):
            return False
    return True


def run(mechanism, values, **keys):
    result = fairalloc.allocate(values, mechanism, notions=[], **keys)
    return [[int(name[1:]) - 1 for name in held] for held in result.allocation.values()]


def test_category_round_robin_is_ef1_and_even_in_each_category():
    dice = random.Random(0)
    for agents, objects, size in [(2, 7, 3), (3, 12, 3), (4, 15, 2), (5, 23, 6)] * 25:
        values = [[dice.randint(0, 20) for _ in range(objects)] for _ in range(agents)]
        bundles = run(plugin.category_round_robin, values, options={"category_size": size})
        assert sorted(k for bundle in bundles for k in bundle) == list(range(objects))
        assert is_ef1(values, bundles)
        for category in range(objects):
            counts = [sum(k // size == category for k in bundle) for bundle in bundles]
            assert max(counts) - min(counts) <= 1


def test_a_cycle_of_envy_trades():
    # The first agent takes o1, the second o2, and each then values the other's at 5 against 1.
    values = [[1, 5], [5, 1]]
    assert run(plugin.category_round_robin, values, options={"category_size": 1}) == [[1], [0]]


def test_the_envious_agent_picks_first_in_the_next_period():
    result = fairalloc.allocate([[5, 3], [4, 1]], plugin.category_round_robin, periods=2)
    assert result.allocation == {"a1": ["o1", "o2"], "a2": ["o2", "o1"]}


def test_periods_take_no_category_size():
    with pytest.raises(fairalloc.InputError, match="each period is a category"):
        run(plugin.category_round_robin, [[1, 2]], periods=2, options={"category_size": 1})


def poorest_first_by_hand(values):
    bundles, left = [[] for _ in values], list(range(len(values[0])))
    while left:
        needs = [
            (sum(row[k] for k in held), len(held))
            for row, held in zip(values, bundles, strict=True)
        ]
        agent = needs.index(min(needs))
        bundles[agent].append(max(left, key=values[agent].__getitem__))
        left.remove(bundles[agent][-1])
    return [sorted(bundle) for bundle in bundles]


def test_tracing_finds_the_smallest_counterexample_to_poorest_first():
    failing = []
    for objects in range(1, 5):
        for values in product(product((0, 1), repeat=objects), repeat=2):
            if not is_ef1(values, poorest_first_by_hand(values)):
                failing.append((objects, sum(map(sum, values))))
    result = fairalloc.claim(
        mechanism=plugin.poorest_first, notions="ef1", agents=2, objects="1..4"
    )
    assert (result.status, result.route, result.smallest) == ("refuted", "tracing", True)
    values = list(result.counterexample.instance["values"].values())
    assert (len(values[0]), sum(map(sum, values))) == min(failing)
    assert run(plugin.poorest_first, values) == poorest_first_by_hand(values)
    assert not is_ef1(values, poorest_first_by_hand(values))


def test_contract():
    check_plugin(plugin.category_round_robin)
    with pytest.raises(AssertionError, match="guarantee ef1 in general"):
        check_plugin(plugin.poorest_first)


def test_specs():
    specs = Path(__file__).parents[1] / "specs"
    command = [sys.executable, "-m", "fairalloc", "run", specs, "--plugin", plugin.__name__]
    assert subprocess.run(command, cwd=specs.parent, check=False).returncode == 0
