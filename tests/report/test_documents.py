"""JSON and LaTeX."""

import io
import json
from fractions import Fraction

import pytest

from fairalloc import Counterexample, Result
from fairalloc.report.json_report import JsonReport, ended_document
from fairalloc.report.latex import counterexample_table, escape


def document(*results, **extra):
    stream = io.StringIO()
    with JsonReport(stream) as report:
        report.extra = extra
        for result in results:
            report.add(result)
    return stream.getvalue()


def found(**utilities):
    return Result(status="found", as_expected=True, utilities=utilities)


def test_no_results_are_still_a_document():
    assert json.loads(document(total=0)) == {"format": 1, "results": [], "total": 0}


def test_numbers_are_exact_at_any_length():
    written = document(found(a=Fraction(5, 2), b=Fraction(1, 3)), found(a=10**5000))
    first, second = json.loads(written, parse_int=str)["results"]
    assert first["utilities"] == {"a": "2.5", "b": "1/3"}
    assert second["utilities"]["a"] == "1" + "0" * 5000


def test_an_exception_leaves_a_whole_document():
    stream = io.StringIO()
    with pytest.raises(KeyboardInterrupt) as caught, JsonReport(stream) as report:
        report.add(found(a=1))
        raise KeyboardInterrupt
    assert len(json.loads(stream.getvalue())["results"]) == 1 and ended_document(caught.value)


def test_latex_escapes_every_special_character():
    assert escape("a_b%") == r"a\_b\%"
    assert escape(r"\x{&#$}~^") == (
        r"\textbackslash{}x\{\&\#\$\}\textasciitilde{}\textasciicircum{}"
    )


def test_latex_marks_the_allocation_and_escapes_names():
    instance = {"objects": ["a_b%", "y"], "values": {"[1]": [3, "1/2"], "R&D": [4, 0]}}
    example = Counterexample(instance=instance, allocation={"[1]": ["a_b%"], "R&D": ["y"]})
    table = counterexample_table(
        Result(status="refuted", as_expected=False, statement="x_y works", counterexample=example)
    )
    assert r"\begin{tabular}{lrr}" in table and r"agent & a\_b\% & y \\" in table
    assert r"{[}1{]} & \fbox{3} & 1/2 \\" in table and r"R\&D & 4 & \fbox{0} \\" in table
    assert r"x\_y works" in table and "smallest" not in table.lower()
