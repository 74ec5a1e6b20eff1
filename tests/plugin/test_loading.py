from pathlib import Path

import pytest

import fairalloc
from fairalloc.plugin import hookimpl, mechanism
from fairalloc.plugin.definitions import Mechanism
from fairalloc.plugin.registry import Registry
from tests.plugin.support import VALUES, command, hoarder

HOARDED = {"Ann": ["o1", "o2", "o3"], "Bo": []}


@mechanism(environments="general")
def hoard(market):
    return [market.objects, []]


class Hooks:
    @hookimpl
    def fairalloc_mechanisms(self):
        return [hoard]


def allocation(*plugins, name="hoard"):
    return fairalloc.allocate(VALUES, name, plugins=plugins).allocation


def owners(*plugins):
    listed = Registry(plugins).listing(Mechanism)
    return [plugin.name for each, plugin in listed if each.name == "hoard"]


@pytest.mark.parametrize("attribute", ["", ":give"])
def test_an_installed_plugin_needs_no_flag(site, attribute):
    site.install("fairalloc-hoard", hoarder(), attribute)
    result = fairalloc.allocate(VALUES, "hoard")
    assert result.allocation == HOARDED
    assert result.provenance["plugins"]["fairalloc-hoard"].startswith("1.2")


def test_a_plugin_installed_during_a_run_is_found(site):
    assert owners() == []
    site.install("fairalloc-hoard", hoarder())
    assert owners() == ["fairalloc-hoard"]


def test_a_file_a_module_and_a_package(site):
    Path("mine.py").write_text(hoarder())
    (site.folder / "by_name.py").write_text(hoarder())
    Path("parcel").mkdir()
    Path("parcel/__init__.py").write_text("from parcel.inner import give")
    Path("parcel/inner.py").write_text(hoarder())
    for source in ("mine.py", Path("mine.py"), "by_name", site.module("by_name"), "parcel"):
        assert allocation(source) == HOARDED


@pytest.mark.parametrize("plugin", [hoard, Hooks, Hooks()])
def test_objects(plugin):
    assert allocation(plugin) == HOARDED


def test_nothing_stays_registered():
    assert allocation(name=hoard) == HOARDED
    with pytest.raises(fairalloc.InputError, match="unknown mechanism 'hoard'"):
        allocation()


def test_an_edit_takes_effect(site):
    Path("mine.py").write_text(hoarder())
    assert allocation("mine.py") == HOARDED
    Path("mine.py").write_text(hoarder().replace("{0:", "{1:"))
    assert allocation("mine.py")["Ann"] == []


def test_a_file_imports_its_neighbour_and_shadows_nothing(site):
    Path("neighbour_of_json.py").write_text(hoarder())
    Path("json.py").write_text("import json\nfrom neighbour_of_json import give\njson.dumps")
    assert allocation("json.py") == HOARDED


@pytest.mark.parametrize("attribute", ["", ":give"])
def test_one_plugin_by_several_routes_counts_once(site, attribute):
    file = site.install("fairalloc-hoard", hoarder(), attribute)
    module = site.module("fairalloc-hoard")
    routes = [file, file, "fairalloc_hoard", module, module.give]
    assert owners(*routes) == ["fairalloc-hoard"]
    assert [plugin.name for plugin in Registry(routes).plugins].count("fairalloc_hoard") == 0


def test_an_installed_copy_of_a_file_counts_once_until_the_file_changes(site):
    site.install("fairalloc-hoard", hoarder())
    Path("source.py").write_text(hoarder())
    assert owners("source.py") == ["fairalloc-hoard"]
    Path("source.py").write_text(hoarder().replace("{0:", "{1:"))
    with pytest.raises(fairalloc.PluginError, match="plugin fairalloc-hoard uses already"):
        owners("source.py")


def test_a_package_is_not_mistaken_for_another_of_its_name(site):
    for folder, source in (("old", hoarder()), ("new", hoarder(body="0"))):
        Path(folder, "parcel").mkdir(parents=True)
        Path(folder, "parcel/__init__.py").write_text(source)
    assert allocation("old/parcel") == HOARDED
    with pytest.raises(fairalloc.PluginError, match="a different package of this name"):
        allocation("new/parcel")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("absent.py", "absent.py: there is no such Python file"),
        ("absent", "absent: there is no such module"),
        ("mine", "did you mean the file mine.py"),
        ("my-project", "did you mean the package my-project.parcel"),
        (lambda market: [], "decorate <lambda> with @mechanism"),
        (7, "expected a file, a module or a definition"),
    ],
)
def test_what_is_no_plugin_is_bad_input(site, source, message):
    Path("mine.py").write_text(hoarder())
    Path("my-project/parcel").mkdir(parents=True)
    Path("my-project/parcel/__init__.py").write_text(hoarder())
    with pytest.raises(fairalloc.InputError, match=message):
        allocation(source)


SPEC = 'plugins = ["{}"]\n[instance]\nvalues = "values.csv"\n[[allocate]]\nmechanism = "hoard"\n'


@pytest.mark.parametrize("needed", ["mine", "mine.py"])
def test_a_spec_names_its_plugins_but_never_loads_them(site, capsys, needed):
    Path("mine.py").write_text("open('ran', 'w').close()" + hoarder())
    (site.folder / "mine.py").write_text(Path("mine.py").read_text())
    Path("spec.toml").write_text(SPEC.format(needed))
    code, output = command(capsys, "run", "spec.toml")
    assert code == 2
    assert f"this spec needs the plugin '{needed}'" in output
    assert not Path("ran").exists()
    assert command(capsys, "run", "spec.toml", "--plugin", "mine.py")[0] == 0


def test_a_spec_that_needs_a_broken_plugin_gives_the_cause(site, capsys):
    site.install("fairalloc-hoard", "import no_such_library")
    Path("spec.toml").write_text(SPEC.format("fairalloc-hoard"))
    code, output = command(capsys, "run", "spec.toml")
    assert code == 4
    assert "No module named 'no_such_library'" in output


def test_list_shows_the_summary_environments_and_options(site, capsys):
    site.install("fairalloc-hoard", hoarder().replace("(market)", "(market, *, greed: int = 3)"))
    code, output = command(capsys, "list")
    assert code == 0
    for shown in ("fairalloc-hoard", "Everything goes to the first agent.", "greed: whole number"):
        assert shown in output


def test_what_a_plugin_prints_stays_out_of_the_json(site, capsys):
    site.install("fairalloc-hoard", "print('loading')" + hoarder(body="print('running')"))
    assert command(capsys, "allocate", "values.csv", "--mechanism", "hoard", "--json")[0] == 0
    assert command(capsys, "plugin", "test", "hoard", "--json")[0] == 0
