"""Writes a new plugin package from the files in template/."""

from __future__ import annotations

import re
import shutil
from importlib.resources import files
from pathlib import Path
from string import Template

from fairalloc.errors import InputError
from fairalloc.plugin.definitions import Mechanism, Notion, Welfare
from fairalloc.plugin.registry import Registry

#: Where each template goes.
_LAYOUT = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "plugin.py": "$module/__init__.py",
    "spec.toml": "specs/$name.toml",
    "test.py": "tests/test_$module.py",
}
_MAX_NAME = 60


def write_package(folder: Path) -> str:
    """Write a package into a folder that does not exist yet, and return the package's name."""
    name = _name(folder)
    words = {
        "name": name,
        "package": f"fairalloc-{name}",
        "module": f"fairalloc_{name.replace('-', '_')}",
    }
    try:
        folder.mkdir(parents=True)
    except FileExistsError:
        raise InputError(f"{folder} exists already; choose another name") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}") from None
    try:
        for source, place in _LAYOUT.items():
            text = (files(__package__) / "template" / f"{source}.tmpl").read_text("utf-8")
            path = folder / Template(place).substitute(words)
            path.parent.mkdir(exist_ok=True)
            path.write_text(Template(text).substitute(words), "utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    return words["package"]


def _name(folder: Path) -> str:
    name = folder.name.lower().replace("_", "-").removeprefix("fairalloc-")
    if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", name) or len(name) > _MAX_NAME:
        raise InputError(
            f"{str(folder)!r} cannot name a package; use up to {_MAX_NAME} letters, digits and "
            "single hyphens, as in my-draft"
        )
    registry = Registry()
    for kind, taken in ((Mechanism, name), (Welfare, name), (Notion, f"{name}-ef")):
        if owner := registry.owner(kind, taken):
            raise InputError(
                f"the {kind.kind} {taken} exists already (plugin {owner.name}); choose another name"
            )
    return name
