"""--output, --html and --latex."""

import pytest

from fairalloc.cli import saving
from fairalloc.errors import InputError

REFUTED = "claim --mechanism sd --notion ef --agents 2 --objects 1..2"


@pytest.mark.parametrize("name", ["plan.csv", "plan.tsv", "plan.xlsx"])
def test_check_reads_back_the_output(cli, name):
    assert cli(f"allocate estate.csv --mechanism sd --output {name}").code == 0
    allocation = cli(f"check estate.csv {name} --json").result["allocation"]
    assert allocation == {"Alice": ["piano", "lamp"], "Bob": ["sofa"]}


@pytest.mark.parametrize("name", ["found.toml", "found.json"])
def test_a_saved_counterexample_replays(cli, name):
    assert cli(f"{REFUTED} --output {name}").code == 1
    replayed = cli(f"run {name} --json")
    assert (replayed.code, replayed.result["notions"]["ef"]["status"]) == (0, "violated")


def test_latex_and_html_are_written_for_a_claim(cli, folder):
    cli(f"{REFUTED} --latex table.tex --html page.html")
    # One object, which the first agent takes and only the second values.
    assert r"a1 & \fbox{0} \\" in (folder / "table.tex").read_text()
    assert "<mark>0</mark>" in (folder / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("allocate estate.csv --mechanism sd --output ./estate.csv", "overwrite the input"),
        ("allocate spec.toml --mechanism sd --output estate.csv", "overwrite the input"),
        ("check estate.csv greedy.csv --html greedy.csv", "overwrite the input"),
        ("compare estate.csv --html estate.csv", "overwrite the input"),
        (f"{REFUTED} --plugin mine.py --latex mine.py", "overwrite the input"),
        ("allocate estate.csv --mechanism sd --output a.csv --html a.csv", "two outputs"),
        ("allocate estate.csv --mechanism sd --output plan.pdf", ".xlsx"),
        ("allocate estate.csv --mechanism sd --output nowhere/a.csv", "does not exist"),
        (f"{REFUTED} --output a.csv", ".toml"),
    ],
)
def test_a_bad_target_is_refused_before_the_work(cli, folder, line, cause):
    (folder / "spec.toml").write_text('[instance]\nvalues = "estate.csv"\n')
    (folder / "mine.py").write_text(
        "from fairalloc.plugin import welfare\n@welfare\ndef first(u): return u[0]\n"
    )
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    ran = cli(line)
    assert (ran.code, ran.out) == (2, "") and cause in ran.err
    assert {path: path.read_bytes() for path in folder.glob("*.*")} == before


def test_with_nothing_to_write_an_earlier_file_stays_and_is_pointed_out(cli, folder):
    (folder / "plan.csv").write_text("earlier")
    ran = cli("find estate.csv --notion ef --output plan.csv")
    assert "did not write plan.csv" in ran.err
    assert (folder / "plan.csv").read_text() == "earlier"


def test_a_failed_write_does_not_cost_the_result(cli, monkeypatch):
    def full_disk(path, content):
        raise InputError(f"{path}: cannot be written: No space left on device")

    monkeypatch.setattr(saving, "write_whole", full_disk)
    ran = cli(f"{REFUTED} --output found.toml --json")
    assert ran.code == 2
    assert [result["status"] for result in ran.document["results"]] == ["refuted", "error"]
