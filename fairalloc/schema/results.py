"""The schemas of what ``--json`` prints and ``--results`` appends."""

from __future__ import annotations

from fairalloc.model.results import FORMAT, Result
from fairalloc.model.summary import Summary
from fairalloc.schema.hints import DIALECT, Schema, list_of, schema_of


def results_schema() -> Schema:
    records: dict[str, Schema] = {}
    return {
        "$schema": DIALECT,
        "title": "fairalloc results",
        "type": "object",
        "properties": {
            "format": {"const": FORMAT},
            "results": list_of(schema_of(Result, records)),
            "summary": schema_of(Summary, records),
        },
        "required": ["format", "results"],
        "$defs": records,
    }


def line_schema() -> Schema:
    records: dict[str, Schema] = {}
    key = {"type": "string", "description": "A digest of all that the answer depends on."}
    return {
        "$schema": DIALECT,
        "title": "One line of a fairalloc results file",
        **schema_of(Result, records),
        "properties": {"format": {"const": FORMAT}, "key": key},
        "required": ["format"],
        "$defs": records,
    }
