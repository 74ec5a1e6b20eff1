"""The printed schemas, against every spec in the repository and against real output."""

import json
import tomllib
from functools import cache
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from tests.batch.support import INSTANCE, allocate, fairalloc, lines_of, run_json, write

ROOT = Path(__file__).parents[2]
PATTERNS = ("specs/**/*.toml", "plugins/*/specs/**/*.toml", "tests/fixtures/format-1/*.toml")
SPECS = sorted(path for pattern in PATTERNS for path in ROOT.glob(pattern))


@cache
def validator(*kind):
    code, out, _ = fairalloc("schema", *kind)
    assert code == 0
    Draft202012Validator.check_schema(schema := json.loads(out))
    return Draft202012Validator(schema)


@pytest.mark.parametrize("path", SPECS, ids=lambda path: str(path.relative_to(ROOT)))
def test_every_spec_is_valid(path):
    validator().validate(tomllib.loads(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "text",
    [
        "[[chek]]",
        "format = 2",
        "[instance]\nenviroment = 'general'",
        "[instance.random]\nkind = 'normal'",
        "[[allocate]]\nnotions = ['ef']",
        "[[find]]\nnotions = ['ef']\nexpect = 'holds'",
        "[[claim]]\nexists = true\nnotions = ['ef']\nagents = '2-3'",
    ],
)
def test_the_schema_refuses_what_the_reader_refuses(text):
    assert not validator("spec").is_valid(tomllib.loads(text))
    assert (
        fairalloc(
            "run", write("s.toml", text + "\n[[find]]\nmaximize = 'nash'" * ("find" not in text))
        )[0]
        == 2
    )


def test_editors_are_offered_the_names():
    assert "swap-ef" in validator().schema["$defs"]["notion"]["anyOf"][0]["enum"]


def test_real_output_is_valid():
    finds = '[[find]]\nnotions = ["ef"]\n[[find]]\nnotions = ["po"]\nsolutions = "all"\n'
    write("s/a.toml", INSTANCE + finds + allocate("max-leximin", "mms") + allocate("absent"))
    write("s/b.toml", "nonsense")
    write("s/c.toml", '[[claim]]\nmechanism = "sd"\nnotions = "efx"\nagents = 2\nobjects = "2..4"')
    _, document = run_json("s", ROOT / "tests/fixtures/format-1", "--results", "r.jsonl")
    statuses = {"holds", "violated", "found", "none", "refuted", "error"}
    assert document["summary"]["statuses"].keys() == statuses
    validator("results").validate(document)
    for line in lines_of("r.jsonl"):
        validator("results-line").validate(line)
    # The schema is open to later fields, so check that it knows all of today's.
    known = validator("results").schema["$defs"]["Result"]["properties"]
    assert {key for result in document["results"] for key in result} <= known.keys()
    document["results"][0]["status"] = "maybe"
    assert not validator("results").is_valid(document)
