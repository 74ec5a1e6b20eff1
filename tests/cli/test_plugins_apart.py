"""A question that uses a plugin outlives it, and answers as it would in this process."""

import pytest

from fairalloc.batch import answer_apart, processes
from fairalloc.model.questions import build_question
from fairalloc.plugin.registry import Registry
from tests.plugin.support import hoarder

ALLOCATE = "allocate estate.csv --mechanism hoard --notion ef1 --plugin mine.py --json"
CLAIM = "claim --mechanism hoard --notion ef1 --agents 2 --objects 2 --plugin mine.py --json"


@pytest.mark.parametrize("line", [ALLOCATE, CLAIM])
def test_a_plugin_that_ends_its_process_is_a_fault(cli, folder, line):
    (folder / "mine.py").write_text(hoarder(body="import os; os._exit(0)"))
    ran = cli(line)
    assert ran.code == 4 and "exited with status 0" in ran.result["reason"]


def test_a_plugin_that_hangs_in_compiled_code_is_stopped(cli, folder, monkeypatch):
    monkeypatch.setattr(processes, "GRACE", 0.1)
    (folder / "mine.py").write_text(hoarder(body="sum(range(10**18))"))
    ran = cli(f"{ALLOCATE} --time-limit 0.2")
    assert ran.code == 3 and "time limit" in ran.result["reason"]


def test_the_answer_and_its_page_are_those_of_this_process(cli, folder):
    (folder / "mine.py").write_text(hoarder())
    here = cli(f"{ALLOCATE} --time-limit 0 --html here.html").result
    apart = cli(f"{ALLOCATE} --html apart.html").result
    assert apart["allocation"] == {"Alice": ["piano", "sofa", "lamp"], "Bob": []}
    assert apart | {"provenance": None} == here | {"provenance": None}
    assert "Bob envies Alice (by 9)" in (folder / "apart.html").read_text()


def test_progress_comes_through(folder):
    (folder / "mine.py").write_text(hoarder())
    keys = {"mechanism": "hoard", "notions": ["ef1"], "agents": 2, "objects": "1..2"}
    steps = []
    question, registry = build_question("claim", keys), Registry(["mine.py"])
    result = answer_apart(
        question, None, registry, ["mine.py"], progress=lambda *step: steps.append(step[:2])
    )
    assert result.status == "refuted" and steps[:2] == [(0, 2), (1, 2)]
