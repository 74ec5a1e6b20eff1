"""Which tasks a run takes, and how it reports them."""

import io
import json
import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.batch.support import INSTANCE, allocate, column, fairalloc, run_json, start, write

GOOD = INSTANCE + allocate()
SURPRISE = INSTANCE + allocate(notion="ef")
UNDECIDED = '[[claim]]\nexists = true\nnotions = ["ef1"]\nagents = 500\nobjects = 5000\n'
AS_JSON = {"instance": {"values": [[1, 2], [2, 1]]}, "allocate": [{"mechanism": "sd"}]}


def test_folders_are_searched_in_sorted_order_and_other_files_passed_over():
    for name in ("s/b.toml", "s/a/z.toml", "s/.hidden/a.toml", "first.toml"):
        write(name, GOOD)
    write("s/c.json", json.dumps(AS_JSON))
    write("s/data.json", '{"A": [1, 2]}')
    write("s/report.json", '{"format": 1, "results": []}')
    write("s/instance.toml", INSTANCE)
    write("s/pyproject.toml", "[project]")
    code, document = run_json("first.toml", "s", "s/b.toml")
    assert code == 0
    assert column(document, "spec") == ["first.toml", "s/a/z.toml", "s/b.toml", "s/c.json"]


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("absent.toml", "no such file"),
        ("empty", "holds no .toml or .json specs"),
        ("bare/idle.toml", "no tasks"),
        ("bare", "found no tasks"),
        ("table.csv", "a data file, not a spec"),
        ("broken", "not valid JSON"),
    ],
)
def test_a_run_of_nothing_is_not_a_success(argument, cause):
    Path("empty").mkdir()
    write("bare/idle.toml", INSTANCE)
    write("table.csv", "agent,x\nA,1\n")
    write("broken/a.json", '{"allocate": ')
    code, _, err = fairalloc("run", argument)
    assert code == 2
    assert cause in err


@pytest.mark.parametrize(
    ("text", "specs"),
    [
        (GOOD, ["<stdin>"]),
        (json.dumps(AS_JSON, indent=1), ["<stdin>"]),
        (f"{json.dumps(AS_JSON)}\n\n{json.dumps(AS_JSON)}\n", ["<stdin>:1", "<stdin>:3"]),
    ],
)
def test_standard_input(text, specs, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    code, document = run_json("-")
    assert (code, column(document, "spec")) == (0, specs)


def test_tasks_are_selected_by_name():
    names = ["plan [a]", "Plan b", "other"]
    write("s.toml", GOOD + "".join(allocate(name=name) for name in names))
    assert column(run_json("s.toml", "--name", "plan*")[1], "name") == names[:2]
    assert column(run_json("s.toml", "--name", "plan [a]")[1], "name") == names[:1]
    code, _, err = fairalloc("run", "s.toml", "--name", "othr")
    assert code == 2
    assert "did you mean 'other'" in err


@pytest.mark.parametrize(
    ("texts", "code"),
    [
        ([GOOD], 0),
        ([GOOD, UNDECIDED], 3),
        ([UNDECIDED, SURPRISE], 1),
        (["nonsense", SURPRISE, GOOD], 2),
    ],
)
def test_the_exit_status_is_the_most_serious(texts, code):
    status, document = run_json(*(write(f"{k}.toml", text) for k, text in enumerate(texts)))
    assert status == document["summary"]["exit_status"] == code
    assert len(document["results"]) == len(texts)


def test_an_input_error_names_the_spec_and_the_task():
    write("s.toml", GOOD + allocate(notion="ef11") + allocate())
    write("t.toml", 'plugins = ["absent"]\n' + GOOD)
    _, document = run_json("s.toml", "t.toml")
    assert column(document, "status") == ["holds", "error", "holds", "error"]
    assert document["results"][1]["reason"].startswith("s.toml: allocate 2: notions: unknown")
    assert "needs the plugin 'absent'" in document["results"][3]["reason"]


def test_few_tasks_are_printed_in_full_and_many_in_a_line_each():
    write("few.toml", GOOD)
    write("many.toml", SURPRISE + allocate() * 20)
    assert "utility" in fairalloc("run", "few.toml")[1]
    _, out, err = fairalloc("run", "many.toml")
    assert out.splitlines()[:2] == [
        "violated  many.toml: allocate 1 (ef violated; expected: holds)",
        "holds     many.toml: allocate 2",
    ]
    assert "21 tasks, 20 as expected, 1 not as expected" in out
    assert err == ""
    assert "allocate 2" not in fairalloc("run", "many.toml", "--quiet")[1]
    assert fairalloc("run", "many.toml", "--verbose")[1].count("utility") == 21


def test_junit_has_a_case_for_each_task():
    name = "<b> & \x01"
    write("a.toml", SURPRISE + allocate(name=name) * 2 + UNDECIDED)
    write("b.toml", "nonsense")
    fairalloc("run", "a.toml", "b.toml", "--junit", "out.xml")
    root = ElementTree.parse("out.xml").getroot()
    assert [root.get(key) for key in ("tests", "failures", "errors")] == ["5", "1", "2"]
    assert [suite.get("name") for suite in root] == ["a.toml", "b.toml"]
    assert [(case.get("name"), [each.get("type") for each in case]) for case in root[0]] == [
        ("allocate 1", ["violated"]),
        ("<b> & \\x01", []),
        ("<b> & \\x01 (2)", []),
        ("claim 1", ["unknown"]),
    ]


def test_html_holds_each_result():
    write("s.toml", INSTANCE + allocate(name="first plan") + allocate(name="second plan"))
    assert fairalloc("run", "s.toml", "--html", "out.html")[0] == 0
    assert all(f"{n} plan" in Path("out.html").read_text() for n in ("first", "second"))


@pytest.mark.parametrize("flag", ["--results", "--junit", "--html"])
@pytest.mark.parametrize("target", ["s/spec.toml", "s/data/a.csv"])
def test_no_output_replaces_an_input(flag, target):
    write("s/spec.toml", '[instance]\nvalues = "data/*.csv"\n' + allocate())
    write("s/data/a.csv", "agent,x\nA,1\n")
    before = Path(target).read_text()
    code, _, err = fairalloc("run", "s", flag, target)
    assert (code, Path(target).read_text()) == (2, before)
    assert "would overwrite the input" in err


ENDLESS = "[instance.random]\nagents = 2\nobjects = 2\ncount = 1000000000\n" + allocate()


def test_a_closed_pipe_ends_the_run_quietly():
    with start(write("s.toml", ENDLESS), "--json", "--jobs", "2") as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


def test_a_terminal_gets_a_progress_bar(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = pytest.importorskip("pty").openpty()
    with start(write("s.toml", ENDLESS), stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        while b" done" not in shown:
            shown += os.read(ours, 1000)
        process.kill()
    os.close(ours)
    assert b"0%" in shown
