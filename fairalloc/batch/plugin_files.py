"""The source files that make up a plugin: what must travel with it, and what a change is."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from pathlib import Path


def plugin_files(path: Path) -> list[Path]:
    """A package's files; or a single file, with the neighbours that it imports."""
    if path.is_dir():
        return sorted(f for f in path.rglob("*") if f.is_file() and not _is_litter(f, path))
    found = [path]
    for file in found:
        for name in _imported(file):
            module, package = path.parent / f"{name}.py", path.parent / name
            nearby = plugin_files(package) if (package / "__init__.py").is_file() else [module]
            found += [each for each in nearby if each.is_file() and each not in found]
    return found


def _is_litter(file: Path, package: Path) -> bool:
    return any(p == "__pycache__" or p.startswith(".") for p in file.relative_to(package).parts)


def _imported(file: Path) -> Iterator[str]:
    try:
        tree = ast.parse(file.read_bytes() if file.suffix == ".py" else "")
    except (OSError, SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.partition(".")[0]
