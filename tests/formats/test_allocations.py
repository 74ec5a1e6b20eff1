import json

import openpyxl
import pytest

from fairalloc.errors import InputError
from fairalloc.formats.allocations import load_allocation, write_allocation
from fairalloc.formats.sources import load_instance
from tests.formats.support import save

PLAIN = load_instance({"Al": [1, 2], "Jiří": [3, 4]}, objects=["a", "=1+1"])
TIMED = load_instance(PLAIN, periods=["x", "y"])


def test_a_formula_stays_text(tmp_path):
    allocation = {"Al": ["a", "=1+1"], "Jiří": []}
    for name in ("out.csv", "out.xlsx"):
        write_allocation(tmp_path / name, allocation, None)
        assert load_allocation(tmp_path / name, PLAIN) == allocation
    text = (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert text == "\ufeffagent,object\nAl,a\nAl,'=1+1\nJiří,\n"
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["B3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    "content",
    [
        "Plan\n\nPeriod;Object;Agent;Remarks\ny; a ;Al;asked\nx;a;Jiří\n".encode("cp1250"),
        "Student,x,y\nAl,,a\nJiří,a,\n",
    ],
)
def test_an_allocation_as_people_save_it(tmp_path, content):
    assert load_allocation(save(tmp_path, content), TIMED) == {"Al": ["", "a"], "Jiří": ["a", ""]}


def test_an_allocation_in_json(tmp_path):
    allocation = {"Al": ["a"], "Jiří": []}
    for document in (allocation, {"format": 1, "results": [{"allocation": allocation}]}):
        assert load_allocation(save(tmp_path, json.dumps(document), "x.json"), PLAIN) == allocation


@pytest.mark.parametrize(
    ("instance", "text", "message"),
    [
        (PLAIN, "agent,object\nAll,a\n", "row 2, column A (agent): unknown agent 'All'; did you"),
        (PLAIN, "agent,object\nAl,z\n", "row 2, column B (object): unknown object 'z'"),
        (PLAIN, "agent,object\nAl,a\nAl,a\n", "row 3: Al gets a twice; see row 2"),
        (PLAIN, "agent,object\nAl,a\n", "the agent 'Jiří' is missing"),
        (PLAIN, "agent,object,period\nAl,a,x\n", "there are no periods"),
        (PLAIN, "agent,a,b\nAl,1,2\n", "needs the columns agent, object"),
        (PLAIN, "Student,Points\nAl,1\n", "column B (Points): unknown object '1'"),
        (PLAIN, 'agent,object\nAl,"a, =1+1"\n', "several objects; give each a row"),
        (TIMED, "agent,x\nAl,a\n", "needs the columns agent, object and period"),
        (TIMED, "agent,object\nAl,a\n", "the instance has periods"),
        (TIMED, "agent,object,period\nAl,a,x\nAl,=1+1,x\n", "a second object in x"),
    ],
)
def test_a_bad_allocation_is_refused(tmp_path, instance, text, message):
    with pytest.raises(InputError) as caught:
        load_allocation(save(tmp_path, text), instance)
    assert "data.csv: " in str(caught.value) and message in str(caught.value)


def test_an_unknown_suffix_writes_nothing(tmp_path):
    with pytest.raises(InputError, match="xlsx"):
        write_allocation(tmp_path / "out.pdf", {"Al": []}, None)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("header", ["Student,Room", "Name;Assigned to", "agent\tRoom"])
def test_two_columns_may_have_any_titles(tmp_path, header):
    mark = next(each for each in ",;\t" if each in header)
    path = save(tmp_path, f"{header}\nAl{mark}a\nJiří{mark}\n")
    assert load_allocation(path, PLAIN) == {"Al": ["a"], "Jiří": []}
