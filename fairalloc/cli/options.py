"""The flags that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer


def _seconds(given: float | None) -> float | None:
    if given is not None and not 0 <= given <= 10**9:
        raise typer.BadParameter("give seconds from 0 (no limit) to 1,000,000,000")
    return given


#: Default: False.
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
#: Default: None, which leaves the limit to the task.
TimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        callback=_seconds,
        help="Seconds for each task; 0 for no limit. Default: 60.",
    ),
]
#: Default: None.
Plugins = Annotated[
    list[str] | None,
    typer.Option("--plugin", metavar="FILE_OR_MODULE", help="Load a plugin. Repeatable."),
]
#: Default: 1.
Jobs = Annotated[
    int,
    typer.Option(
        "--jobs",
        metavar="N",
        min=1,
        show_default=False,
        help="Processes for the tasks of a run, or the sizes of a claim. Default: 1.",
    ),
]
#: Default: False.
Traceback = Annotated[bool, typer.Option("--traceback", help="Show the traceback of a fault.")]
#: Default: None.
Html = Annotated[
    Path | None,
    typer.Option("--html", metavar="FILE", help="Write a self-contained HTML report."),
]
