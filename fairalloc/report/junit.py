"""Results as JUnit XML, for CI: a suite for each spec, and a case for each task."""

from __future__ import annotations

import io
import re
from collections import Counter, defaultdict
from xml.etree import ElementTree

from rich.console import Console

from fairalloc.model.results import Result
from fairalloc.report import terminal, words
from fairalloc.report.run_log import remark

_UNNAMED = "fairalloc"


class JUnitReport:
    """Keeps each case as text, and not the result behind it."""

    def __init__(self) -> None:
        self._cases: defaultdict[str, list[str]] = defaultdict(list)
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._names: Counter[tuple[str, str]] = Counter()

    def add(self, result: Result, place: str | None = None) -> None:
        suite = result.spec or _UNNAMED
        name = (result.name or place or "spec") + (f" [{result.source}]" if result.source else "")
        # CI servers merge cases of one name.
        self._names[suite, name] += 1
        name += f" ({repeat})" if (repeat := self._names[suite, name]) > 1 else ""
        case = ElementTree.Element("testcase", classname=_clean(suite), name=_clean(name))
        self._counts[suite]["tests"] += 1
        if not result.as_expected:
            # An undecided task fails the run, so it must not pass for skipped.
            tag = "error" if result.status in ("error", "unknown") else "failure"
            message = result.reason if result.error else result.status + remark(result)
            kind = result.error or result.status
            problem = ElementTree.SubElement(case, tag, message=_clean(message or ""), type=kind)
            problem.text = "\n".join(map(_clean, _details(result).split("\n")))
            self._counts[suite][f"{tag}s"] += 1
        self._cases[suite].append(ElementTree.tostring(case, "unicode"))

    def interrupt(self) -> None:
        """Mark the report as incomplete, so that it cannot read as a pass."""
        self.add(Result(name="run", status="unknown", as_expected=False, reason="interrupted"))

    def text(self) -> str:
        lines = ['<?xml version="1.0" encoding="UTF-8"?>']
        lines.append(_opening("testsuites", _UNNAMED, sum(self._counts.values(), Counter[str]())))
        for suite, cases in self._cases.items():
            lines += [_opening("testsuite", suite, self._counts[suite]), *cases, "</testsuite>"]
        return "\n".join([*lines, "</testsuites>\n"])


def _opening(tag: str, name: str, counts: Counter[str]) -> str:
    figures = {key: str(counts[key]) for key in ("tests", "failures", "errors")}
    element = ElementTree.Element(tag, {"name": _clean(name), **figures})
    whole = ElementTree.tostring(element, "unicode", short_empty_elements=False)
    return whole.removesuffix(f"</{tag}>")


def _details(result: Result) -> str:
    console = Console(file=(text := io.StringIO()), width=100, color_system=None, markup=False)
    terminal.print_result(console, result, traceback=True)
    return text.getvalue()


def _clean(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return re.sub("[\ufffe\uffff]", "\ufffd", words.visible(text))
