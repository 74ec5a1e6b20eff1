"""The checks' results in a terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from fairalloc.model.results import Result
from fairalloc.report import tables, terminal
from fairalloc.report.layout import STYLES, Page, text


def _outcome(result: Result) -> str:
    return {"holds": "passed", "unknown": "unknown"}.get(result.status, "failed")


def print_line(console: Console, result: Result) -> None:
    """One check, under its definition's heading."""
    title = (result.name or "").rpartition(": ")[2]
    covered = f" ({result.notes[0]})" if result.as_expected and result.notes else ""
    outcome = text(_outcome(result).ljust(7), STYLES[result.status])
    page = Page(console)
    page.labelled([(outcome, Text.assemble(text(title), text(covered, "dim")))], 2)
    page.print()


def print_failure(console: Console, result: Result, *, traceback: bool) -> None:
    console.print()
    if result.status == "unknown" and result.task is None:
        console.print(text(f"unknown: {result.name}: {result.reason}"))
        return
    terminal.print_result(console, result, traceback=traceback)
    if result.status == "violated" and result.failing_instance:
        page = Page(console)
        page.add(text("It happened on this instance:"))
        page.table(tables.values_table(result.failing_instance, result.allocation))
        page.print()


def summary(results: Sequence[Result]) -> dict[str, int]:
    counts = Counter(map(_outcome, results))
    return {outcome: counts[outcome] for outcome in ("passed", "failed", "unknown")}
