"""Finds plugins: installed packages, files, modules and plain objects."""

from __future__ import annotations

import hashlib
import importlib
import importlib.metadata
import importlib.util
import os
import re
import sys
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from types import ModuleType, SimpleNamespace

from attrs import frozen

from fairalloc.errors import FairallocError, InputError, PluginError
from fairalloc.logic import blame
from fairalloc.plugin.definitions import Definition
from fairalloc.plugin.hooks import PROJECT


@frozen(eq=False)
class Plugin:
    name: str
    #: The module or object that holds the hooks or the definitions.
    holder: object
    version: str | None = None

    @property
    def path(self) -> Path | None:
        """The source file; for a package, its folder."""
        file = getattr(self.holder, "__file__", None)
        if not isinstance(self.holder, ModuleType) or not file:
            return None
        path = Path(file).resolve()
        return path.parent if path.name == "__init__.py" else path

    def fingerprint(self) -> str | None:
        """A digest of the source, which changes when the plugin does."""
        if (path := self.path) is None:
            return None
        digest = hashlib.sha256()
        for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
            digest.update(file.read_bytes() if file.is_file() else b"")
        return digest.hexdigest()[:16]


@lru_cache(maxsize=1)
def _entry_points(_path: tuple[str, ...]) -> list[tuple[importlib.metadata.EntryPoint, str, str]]:
    """Cached, since reading every package's metadata takes longer than a small task."""
    points = importlib.metadata.entry_points(group=PROJECT)
    found = [(p, *((p.dist.name, p.dist.version) if p.dist else (p.name, ""))) for p in points]
    return sorted(found, key=lambda entry: (entry[1], entry[0].name))


def installed() -> list[tuple[str, Callable[[], Plugin]]]:
    """Each installed plugin's name, and how to load it."""

    def loader(point: importlib.metadata.EntryPoint, name: str, version: str) -> Plugin:
        return Plugin(name, _holder(_imported(name, point.load)), version or None)

    return [
        (entry[1], lambda entry=entry: loader(*entry))  # type: ignore[misc]
        for entry in _entry_points(tuple(sys.path))
    ]


def load(source: object) -> Plugin:
    """A plugin from a file, a module's name, a module, a definition or an object with hooks."""
    if isinstance(source, str | os.PathLike):
        text = os.fspath(source)
        is_module = isinstance(source, str) and re.fullmatch(r"\w+(\.\w+)*", text)
        if is_module and not text.endswith(".py") and not Path(text, "__init__.py").is_file():
            return Plugin(text, _imported(text, lambda: _by_name(text)))
        return _from_file(Path(text))
    if isinstance(source, ModuleType):
        return Plugin(source.__name__, source)
    if isinstance(source, Definition):
        return Plugin(source.name, _holder(source))
    if callable(source) and not isinstance(source, type):
        name = getattr(source, "__name__", source)
        raise InputError(f"plugins: decorate {name} with @mechanism, @notion or @welfare first")
    holder = source() if isinstance(source, type) else source
    return Plugin(type(holder).__name__, holder)


def _holder(loaded: object) -> object:
    return SimpleNamespace(definition=loaded) if isinstance(loaded, Definition) else loaded


def _by_name(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        hint = f"; did you mean the file {name}.py?" if Path(f"{name}.py").is_file() else ""
        raise InputError(f"plugin {name}: there is no such module{hint}") from None


def _from_file(path: Path) -> Plugin:
    file = (path / "__init__.py" if path.is_dir() else path).resolve()
    if not file.is_file() or file.suffix != ".py":
        raise InputError(f"plugin {path}: there is no such Python file or package")
    name = file.parent.name if file.name == "__init__.py" else file.stem
    return Plugin(name, _imported(name, lambda: _execute(name, file)))


def _execute(name: str, file: Path) -> ModuleType:
    is_package = file.name == "__init__.py"
    if (known := sys.modules.get(name)) and is_package:
        return known
    source = file.read_bytes()
    # A package keeps its name, for its own imports. A file's name is unique to its contents, so
    # that it shadows nothing and an edit takes effect.
    digest = hashlib.sha256(bytes(file) + source).hexdigest()[:12]
    key = name if is_package else f"_fairalloc_plugin_{digest}"
    if key not in sys.modules:
        spec = importlib.util.spec_from_file_location(key, file)
        assert spec is not None
        sys.modules[key] = module = importlib.util.module_from_spec(spec)
        # As for a script, the file may import its neighbours.
        sys.path.append(str(file.parent))
        try:
            exec(compile(source, file, "exec", dont_inherit=True), module.__dict__)
        except BaseException:
            del sys.modules[key]
            raise
        finally:
            sys.path.remove(str(file.parent))
    return sys.modules[key]


def _imported(name: str, importer: Callable[[], object]) -> object:
    try:
        return importer()
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        cause = str(error) if isinstance(error, FairallocError) else blame.describe(error)
        raise PluginError(f"the plugin {name} failed to load: {cause}") from error
