"""How a command ends: with its result printed, and an exit status."""

from __future__ import annotations

from contextlib import suppress

from fairalloc.model.results import Result
from fairalloc.report import json_report, terminal
from fairalloc.tasks.answer import failure


def report(result: Result, as_json: bool, traceback: bool = False) -> int:
    """Print one result and return its exit status, which a closed pipe does not change."""
    out, err = terminal.consoles()
    with suppress(BrokenPipeError):
        if as_json:
            with json_report.JsonReport(traceback=traceback) as document:
                document.add(result)
        else:
            console = err if result.status == "error" else out
            terminal.print_result(console, result, traceback=traceback)
    return result.exit_code


def report_escape(error: BaseException, as_json: bool, traceback: bool) -> int:
    """Report an exception that ended a command."""
    if isinstance(error, KeyboardInterrupt):
        result = Result(status="unknown", as_expected=False, reason="interrupted", interrupted=True)
        if not as_json or json_report.ended_document(error):
            terminal.print_notice(terminal.consoles()[1], "interrupted")
            return result.exit_code
    else:
        result = failure(error)
    return report(result, as_json and not json_report.ended_document(error), traceback)
