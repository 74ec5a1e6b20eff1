"""Results in a terminal or a pipe."""

from __future__ import annotations

import sys

from rich.console import Console

from fairalloc.model.results import Result
from fairalloc.report.words import visible


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # Rich would exit with 1, which here means a wrong answer


def consoles() -> tuple[Console, Console]:
    """Standard output and standard error. Neither reads markup; pass users' text through `visible`."""
    out, err = (
        _Console(file=stream, markup=False, emoji=False, highlight=False)
        for stream in (sys.stdout, sys.stderr)
    )
    return out, err


def print_notice(console: Console, text: str) -> None:
    console.print(f"fairalloc: {visible(text)}", soft_wrap=True)


def print_result(console: Console, result: Result, *, traceback: bool = False) -> None:
    console.print(visible(f"{result.task}: {result.status} {result.reason or ''}"))
