"""Results as one self-contained HTML page."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from fairalloc.model.results import Result


def page(results: Iterable[Result]) -> str:
    return "<!doctype html>" + "".join(f"<p>{escape(r.status)}</p>" for r in results)
