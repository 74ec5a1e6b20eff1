"""list, init, compare and the tour."""

from pathlib import Path

import pytest

import fairalloc

PLUGIN = '''
from fairalloc.plugin import mechanism

@mechanism(environments="general")
def hoard(market, *, times: int = 2):
    """The first agent takes [all]."""
    return [list(market.objects) if agent == 0 else [] for agent in market.agents]
'''


def test_version(cli):
    assert cli("--version").out == f"fairalloc {fairalloc.__version__}\n"


def test_no_command_is_a_usage_error_that_shows_the_commands(cli):
    ran = cli("")
    assert ran.code == 2 and "allocate" in ran.err


def test_list_shows_each_definition_with_its_plugin(cli, folder):
    (folder / "mine.py").write_text(PLUGIN)
    printed = cli("list --plugin mine.py").text
    assert "hoard mine The first agent takes [all]. only in general option times:" in printed
    assert "swap-be built-in" in printed and "leximin built-in" in printed
    listed = cli("list mechanisms --plugin mine.py --json").document
    assert listed.keys() == {"format", "mechanisms"}
    assert listed["mechanisms"][-1]["environments"] == ["general"]


def test_init_writes_a_spec_that_passes_and_never_overwrites(cli, folder):
    assert cli("init").code == 0
    ran = cli("run fairalloc.toml --json")
    tasks = [result["task"] for result in ran.document["results"]]
    assert (ran.code, tasks) == (0, ["allocate", "check", "find", "claim"])
    (folder / "fairalloc.toml").write_text("# mine")
    assert cli("init").code == 2
    assert (folder / "fairalloc.toml").read_text() == "# mine"


def test_compare_prints_a_row_for_each_mechanism(cli, folder):
    ran = cli("compare estate.csv --notion ef --notion ef1 --welfare nash --html page.html")
    # sd gives 7 and 3. The best product is 6 × 4: the piano against the rest.
    assert ran.code == 0 and " sd no yes 2, 21 " in ran.text
    assert " max-nash no yes *2, 24 " in ran.text and "nash: How many agents" in ran.text
    assert "Left out: the mechanism ttc-sd" in ran.text
    assert "<mark>*2, 24</mark>" in (folder / "page.html").read_text(encoding="utf-8")


def test_compare_as_json(cli):
    document = cli("compare estate.csv --mechanism sd --notion ef1 --welfare nash --json").document
    assert document["results"][0]["utilities"] == {"Alice": 7, "Bob": 3}
    nash = {"name": "nash", "value": 21, "score": [2, 21], "optimal": False}
    assert document["comparison"] == [
        {"mechanism": "sd", "notions": {"ef1": "holds"}, "welfare": {"nash": nash}}
    ]


def test_compare_shows_when_a_product_leaves_an_agent_out(cli, folder):
    (folder / "mine.py").write_text(PLUGIN)
    ran = cli("compare estate.csv --plugin mine.py --mechanism sd,hoard --notion ef --welfare nash")
    assert "sd no 2, 21 hoard no 1, 10" in ran.text


def test_the_tour_fits_80_columns(cli):
    ran = cli(f"run {Path(__file__).parents[2] / 'specs/tour.toml'}")
    assert ran.code == 0 and max(map(len, ran.out.splitlines())) <= 80
    assert ran.text.index("allocate by ttc-sd") < ran.text.index("Smallest counterexample")


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("claim --mechanism sd --mechanism fifo --notion ef --agents 2 --objects 1", "--mechanism"),
        ("claim --exists --notion ef1 --agents 2 --agents=3 --objects 1", "--agents"),
        ("find estate.csv --maximize nash --maximize leximin", "--maximize"),
        ("allocate estate.csv --mechanism sd --output a.csv --output a.xlsx", "--output"),
    ],
)
def test_a_flag_that_takes_one_value_refuses_two(cli, line, flag):
    ran = cli(line)
    assert (ran.code, ran.out) == (2, "")
    assert f"{flag} is given 2 times, but takes one value" in ran.err


def test_a_switch_may_be_repeated_and_a_limit_overridden(cli):
    ran = cli("allocate estate.csv --mechanism sd --json --json --time-limit 5 --time-limit 7")
    assert ran.result["provenance"]["time_limit"] == 7


@pytest.mark.parametrize(
    "ignored",
    [
        "--ignore-columns 'Why, briefly' --ignore-columns Mail",
        """--ignore-columns '"Why, briefly",Mail'""",
        """--ignore-columns Mail --ignore-columns '"Why, briefly"'""",
    ],
)
def test_a_column_to_ignore_may_have_a_comma(cli, folder, ignored):
    (folder / "form.csv").write_text('agent,"Why, briefly",Mail,north\nAlice,sun,a@b,1\n')
    ran = cli(f"allocate form.csv --mechanism sd --json {ignored}")
    assert ran.result["allocation"] == {"Alice": ["north"]}


def test_a_bad_instance_is_told_once_but_costs_each_task(cli, folder):
    spec = "[instance.values]\nA = [1, -2]\n" + '[[find]]\nnotions = ["ef"]\n' * 3
    for name in ("a.toml", "b.toml"):
        (folder / name).write_text(spec)
    ran = cli("run a.toml b.toml")
    assert [line.split(": ")[1] for line in ran.err.splitlines()] == ["a.toml", "b.toml"]
    assert ran.code == 2 and "6 in error" in ran.text


def test_the_flags_that_an_error_offers_can_be_pasted(cli, folder):
    (folder / "form.csv").write_text("Name,Start time,Email,1st choice\nAnn,9:00,a@b,north\n")
    line = "allocate form.csv --mechanism sd"
    offered = cli(line).err.rpartition("(")[2].rstrip(")\n")
    assert cli(f"{line} {offered} --json").result["allocation"] == {"Ann": ["north"]}
