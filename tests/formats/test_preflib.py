import pytest

from fairalloc.formats.sources import load_instance
from tests.formats.support import refusal, save, values

TOI = """\
# DATA TYPE: toi
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 3
# NUMBER UNIQUE ORDERS: 2
# ALTERNATIVE NAME 1: a: first
# ALTERNATIVE NAME 2: b
# ALTERNATIVE NAME 3: c
2: 3, {1,2}
1: 2
"""
CAT = "# NUMBER ALTERNATIVES: 3\n# NUMBER CATEGORIES: 3\n1: 1,{},{2,3}\n1: {},3,1\n"


def test_counts_ties_and_omissions(tmp_path):
    path = save(tmp_path, TOI.replace("\n", "\r\n").encode("utf-16"), "x.toi")
    assert values(path) == {"v1": [0, 0, 2], "v2": [0, 0, 2], "v3": [0, 2, 0]}
    instance = load_instance(path, unranked="forbidden", agents=["x", "y", "z"])
    assert instance.to_dict()["forbidden"] == {"z": ["a: first", "c"]}


def test_an_empty_category_keeps_its_place_and_an_omission_is_forbidden(tmp_path):
    path = save(tmp_path, CAT, "x.cat")
    assert values(path) == {"v1": [2, 0, 0], "v2": [0, 0, 1]}
    assert load_instance(path).to_dict()["forbidden"] == {"v2": ["o2"]}
    both = load_instance(path, forbidden={"v2": ["o1"]})
    assert both.to_dict()["forbidden"] == {"v2": ["o1", "o2"]}
    assert "forbidden" not in load_instance(path, unranked="last").to_dict()
    assert values(path, scoring=[5, 3, 1]) == {"v1": [5, 1, 1], "v2": [1, 0, 3]}
    assert "line 5: 2 categories" in refusal(save(tmp_path, CAT + "1: 1,2\n", "x.cat"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VOTERS: 3", "VOTERS: 4", "line 3: NUMBER VOTERS is 4, but the file has 3"),
        ("ORDERS: 2", "ORDERS: 3", "line 4: NUMBER UNIQUE ORDERS is 3"),
        ("ALTERNATIVES: 3", "ALTERNATIVES: 4", "line 2: NUMBER ALTERNATIVES is 4"),
        ("toi", "soi", "line 8: place 2 is a tie"),
        ("toi", "toc", "line 9: the alternative 1 is missing"),
        ("toi", "wmd", "unknown data type"),
        ("NAME 3: c", "NAME 3: b", "line 7: the name 'b' is given twice"),
        ("1: 2", "1: 2,4", "line 9: place 2: '4' is not an alternative"),
        ("1: 2", "1: 2,2", "ranked twice"),
        ("1: 2", "1: {2", "cannot read the ranking"),
        ("1: 2", "-1: 2", "line 9: count"),
        ("1: 2", "1,2", "a colon"),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(tmp_path, old, new, message):
    assert message in refusal(save(tmp_path, TOI.replace(old, new), "x.toi"))
