"""The notions, mechanisms and welfare functions that one run can use. There is no global one."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any, TypeVar

import pluggy

from fairalloc.errors import FairallocError, InputError, PluginError, at, unknown_name
from fairalloc.logic import blame
from fairalloc.model.fields import fold
from fairalloc.plugin import hooks, loading
from fairalloc.plugin.bound import Bound
from fairalloc.plugin.definitions import Definition, Mechanism, Notion, Welfare
from fairalloc.plugin.loading import Plugin
from fairalloc.plugin.maximisers import derived
from fairalloc.plugin.options import read_options

_D = TypeVar("_D", bound=Definition)
_Key = tuple[type[Definition], str]
BUILT_IN = "built-in"


class Registry:
    """Built-in, installed and given plugins, in that order."""

    def __init__(self, given: Iterable[object] = ()) -> None:
        """A given plugin's failure raises; an installed one's is kept in `failures`."""
        self.plugins: list[Plugin] = []
        self.failures: dict[str, FairallocError] = {}
        self._entries: dict[_Key, tuple[Definition, Plugin]] = {}
        self._contested: dict[_Key, PluginError] = {}
        self._add(Plugin(BUILT_IN, loading.load("fairalloc.builtin").holder))
        for name, load in loading.installed():
            try:
                self._add(load())
            except FairallocError as error:
                self.failures[name] = error
        for source in given:
            self._add(loading.load(source))

    @property
    def notices(self) -> list[str]:
        return [str(error) for error in self.failures.values()]

    def listing(self, kind: type[_D]) -> list[tuple[_D, Plugin]]:
        """Each definition of one kind, once, with its plugin."""
        entries = {id(entry[0]): entry for entry in self._entries.values()}
        return [(each, plugin) for each, plugin in entries.values() if isinstance(each, kind)]

    def notion(self, name: str) -> Bound[Notion]:
        return self.bind(Notion, name)

    def mechanism(self, name: str, options: Mapping[str, Any] | None = None) -> Bound[Mechanism]:
        return self.bind(Mechanism, name, options)

    def welfare(self, name: str) -> Bound[Welfare]:
        return self.bind(Welfare, name)

    def bind(
        self, kind: type[_D], written: str, options: Mapping[str, Any] | None = None
    ) -> Bound[_D]:
        """Look up "name" or "name:key=value,key=value", and check its options."""
        name, _, tail = written.partition(":")
        definition, plugin = self.lookup(kind, name)
        with at(definition.name):
            given = {**_inline_options(tail), **(options or {})}
            return Bound(definition, read_options(definition._options, given), plugin.name)

    def owner(self, kind: type[Definition], written: str) -> Plugin | None:
        entry = self._entries.get((kind, fold(written.partition(":")[0])))
        return entry[1] if entry else None

    def lookup(self, kind: type[_D], name: str) -> tuple[_D, Plugin]:
        key = (kind, fold(name))
        if key in self._contested:
            raise self._contested[key]
        if key in self._entries:
            definition, plugin = self._entries[key]
            assert isinstance(definition, kind)
            return definition, plugin
        names = [n for each, _ in self.listing(kind) for n in (each.name, *each._aliases)]
        error = unknown_name(kind.kind, name, names)
        for other in hooks.HOOKS.values():
            if (other, fold(name)) in self._entries:
                error = InputError(f"{name} is a {other.kind}, not a {kind.kind}")
                if other is Welfare:
                    error = InputError(f"{error}; did you mean 'max-{name}'?")
        if self.failures:
            broken = "; ".join(self.notices)
            error = InputError(f"{error} (it may be in a plugin that is not available: {broken})")
        raise error

    def require(self, names: Iterable[str]) -> None:
        """Check that the plugins which a spec names are here."""
        present = {_plugin_key(plugin.name) for plugin in self.plugins}
        failed = {_plugin_key(name): error for name, error in self.failures.items()}
        for name in (name for name in names if _plugin_key(name) not in present):
            raise failed.get(_plugin_key(name)) or InputError(
                f"plugins: this spec needs the plugin {name!r}; install it, or load its file "
                "with --plugin (a spec never loads code itself)"
            )

    def _add(self, plugin: Plugin) -> None:
        fresh: dict[_Key, tuple[Definition, Plugin]] = {}
        for definition in _with_maximisers(_definitions(plugin)):
            for name in (definition.name, *definition._aliases):
                key = (type(definition), fold(name))
                taken = fresh.get(key) or self._entries.get(key)
                if taken is None:
                    fresh[key] = (definition, plugin)
                elif not _same(*taken, definition, plugin):
                    error = PluginError(
                        f"the plugin {plugin.name} defines the {definition.kind} {name}, "
                        f"a name that the plugin {taken[1].name} uses already"
                    )
                    # Between two strangers there is no telling which one the user means.
                    if taken[1].name != BUILT_IN:
                        self._contested[key] = error
                    raise error
        self._entries |= fresh
        self.plugins.append(plugin)


def _plugin_key(name: str) -> str:
    return fold(name.removesuffix(".py")).removeprefix("fairalloc")


def _inline_options(text: str) -> dict[str, str]:
    pairs = [part.partition("=") for part in text.split(",") if part.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError(f"write options as name:key=value,key=value, not {text!r}")
    return {key.strip(): value.strip() for key, _, value in pairs}


def _same(first: Definition, owner: Plugin, second: Definition, plugin: Plugin) -> bool:
    """Whether two definitions are one, reached by two routes."""
    first, second = (getattr(each, "_welfare", None) or each for each in (first, second))
    if first is second or owner is plugin:
        return first is second
    codes = [getattr(each._function, "__code__", None) for each in (first, second)]
    if owner.path and plugin.path:
        return owner.fingerprint() == plugin.fingerprint()
    return bool(owner.path or plugin.path) and codes[0] is not None and codes[0] == codes[1]


def _with_maximisers(definitions: Iterable[Definition]) -> Iterator[Definition]:
    for definition in definitions:
        yield definition
        if isinstance(definition, Welfare):
            yield from derived(definition)


def _definitions(plugin: Plugin) -> list[Definition]:
    who = f"the plugin {plugin.name}"
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    try:
        manager.register(plugin.holder, plugin.name)
        _check_spelling(manager, plugin)
        manager.check_pending()
    except pluggy.PluginValidationError as error:
        raise PluginError(f"{who} has a bad hook: {' '.join(str(error).split())}") from error
    if not manager.get_hookcallers(plugin.holder):
        manager.register(_hooks_for(plugin.holder))
    found: list[Definition] = []
    for hook, kind in hooks.HOOKS.items():
        for each in blame.call(f"{who}, in {hook},", _collect, getattr(manager.hook, hook)):
            if not isinstance(each, kind):
                raise PluginError(f"{who}: {hook} returned {each!r}, which is not a {kind.kind}")
            found.append(each)
    if not found:
        raise PluginError(f"{who} defines nothing; use @mechanism, @notion or @welfare")
    return found


def _collect(hook: pluggy.HookCaller) -> list[object]:
    return [each for listed in hook() for each in listed]


def _check_spelling(manager: pluggy.PluginManager, plugin: Plugin) -> None:
    """pluggy ignores a hook without its decorator, and names no alternative to a misspelt one."""
    marked = {caller.name for caller in manager.get_hookcallers(plugin.holder) or ()}
    for name in (n for n in dir(plugin.holder) if n in marked or n.startswith("fairalloc_")):
        if name in hooks.HOOKS and name not in marked:
            raise PluginError(f"the plugin {plugin.name}: the hook {name} needs @hookimpl")
        if name not in hooks.HOOKS and callable(getattr(plugin.holder, name, None)):
            nearest = difflib.get_close_matches(name, hooks.HOOKS, n=1, cutoff=0)[0]
            raise PluginError(
                f"the plugin {plugin.name} has an unknown hook {name}; did you mean {nearest}?"
            )


def _hooks_for(holder: object) -> object:
    """Hooks for a plugin that has none: they return the definitions that it holds."""
    names = [*getattr(holder, "__dict__", ()), *dir(holder)]
    held = [getattr(holder, name, None) for name in dict.fromkeys(names) if name[0] != "_"]

    def hook(kind: type[Definition]) -> object:
        return hooks.hookimpl(lambda: [each for each in held if isinstance(each, kind)])

    return SimpleNamespace(**{name: hook(kind) for name, kind in hooks.HOOKS.items()})
