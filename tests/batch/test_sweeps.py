"""One spec on many instances: globs and random draws."""

import random
from collections import Counter

import numpy as np
import pytest

from fairalloc import InputError, load_instance
from fairalloc.batch.draws import Draws
from tests.batch.support import allocate, column, fairalloc, run_json, write


def draws(**keys):
    return Draws.of({"random": {"agents": 3, "objects": 4, **keys}})


def test_a_glob_runs_each_task_on_each_file_and_a_claim_once():
    write("s/data/b.csv", "agent,x,y\nA,2,1\nB,2,1\n")
    write("s/data/a.csv", "agent,x,y\nA,2,1\nB,1,2\n")
    write("s/data/c.csv", "agent,x,y\nA,2,-1\nB,1,2\n")
    claim = '[[claim]]\nmechanism = "sd"\nnotions = ["ef1"]\nagents = 2\nobjects = 2\n'
    write("s/spec.toml", '[instance]\nvalues = "data/*.csv"\n' + allocate(notion="ef") + claim)
    code, document = run_json("s")
    assert code == 2
    assert column(document, "source") == ["data/a.csv", None, "data/b.csv", "data/c.csv"]
    assert column(document, "status") == ["holds", "holds", "violated", "error"]
    (row,) = document["summary"]["frequencies"]
    assert (row["mechanism"], row["instances"]) == ("sd", 3)
    assert row["notions"] == {"ef": {"holds": 1, "violated": 1, "unknown": 0}}
    assert "sd 1/3 1" in " ".join(fairalloc("run", "s")[1].split())


def test_a_glob_that_matches_nothing_is_an_error_but_a_file_may_have_brackets():
    write("s.toml", '[instance]\nvalues = "rooms[1].csv"\n' + allocate())
    assert "no file matches 'rooms[1].csv'" in fairalloc("run", "s.toml")[2]
    write("rooms[1].csv", "agent,x\nA,1\n")
    assert column(run_json("s.toml")[1], "status") == ["holds"]


def test_frequencies_agree_with_a_count_by_hand():
    table = "[instance.random]\nagents = 2\nobjects = 2\nmax_value = 5\ncount = 40\nseed = 3\n"
    _, document = run_json(write("s.toml", table + allocate(notion="ef")))
    envious = []
    for number in range(1, 41):
        first, second = draws(agents=2, objects=2, max_value=5, seed=3).values(number)
        taken = first.index(max(first))
        envious += [[first, second]] * (second[taken] > second[1 - taken])
    tally = document["summary"]["frequencies"][0]["notions"]["ef"]
    assert 0 < len(envious) == tally["violated"] == 40 - tally["holds"]
    failing = filter(None, column(document, "failing_instance"))
    assert [list(each["values"].values()) for each in failing] == envious
    assert document["results"][0]["provenance"]["instance_seed"] == 3


def test_one_draw_can_be_run_again_under_the_names_of_the_instance():
    table = '[instance]\nagents = ["A", "B"]\nperiods = 2\n[instance.random]\nobjects = 2\n'
    _, many = run_json(write("s.toml", table + "count = 5\n" + allocate()))
    _, one = run_json(write("s.toml", table + "count = 1\nfirst = 4\n" + allocate()))
    assert one["results"] == many["results"][3:4]
    assert list(one["results"][0]["allocation"]) == ["A", "B"]


def test_uniform_values_follow_pythons_stable_stream():
    stream = random.Random(5 * 2**32 + 2)
    expected = [[10 + int(stream.random() * 11) for _ in range(4)] for _ in range(3)]
    assert draws(seed=5, min_value=10, max_value=20).values(2) == expected


def test_each_kind_has_its_shape():
    def sample(**keys):
        return np.array([draws(**keys).values(k) for k in range(1, 201)])

    assert (sample(kind="points").sum(axis=2) == 1000).all()
    assert (sample(kind="points", periods=2, total=7).sum(axis=(2, 3)) == 7).all()
    for alike in sample(kind="identical"), sample(kind="correlated", correlation=1):
        assert (alike == alike[:, :1]).all()
    binary = sample(kind="binary", probability="1/4")
    assert set(binary.flat) == {0, 1}
    assert binary.mean() == pytest.approx(0.25, abs=0.03)
    # An even mix of a shared and an own value, of equal variance, has correlation 1/2.
    mixed = sample(kind="correlated")
    assert np.corrcoef(mixed[:, 0].flat, mixed[:, 1].flat)[0, 1] == pytest.approx(0.5, abs=0.1)


def test_every_split_of_the_points_is_as_likely():
    splits = draws(kind="points", agents=3000, objects=3, total=2).values(1)
    counts = Counter(map(tuple, splits))
    assert len(counts) == 6
    assert all(420 < count < 580 for count in counts.values())


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"kind": "unifrom"}, "random: kind: unknown kind 'unifrom'; did you mean 'uniform'"),
        ({"cout": 3}, "did you mean 'count'"),
        ({"count": 0}, "count: must be at least 1"),
        ({"total": 5}, "total: does not apply to uniform"),
        ({"kind": "binary", "probability": 2}, "must be from 0 to 1"),
        ({"min_value": 101}, "is above max_value"),
        ({"agents": 10_000, "objects": 100_000}, "above the limit"),
    ],
)
def test_bad_keys_are_named(keys, cause):
    with pytest.raises(InputError, match=cause):
        draws(**keys)


@pytest.mark.parametrize("table", ['values = "*.csv"', "random = { agents = 2, objects = 2 }"])
def test_commands_for_one_instance_refuse_many(table):
    with pytest.raises(InputError, match="only `fairalloc run` takes"):
        load_instance(write("s.toml", f"[instance]\n{table}\n"))
