"""Writing files: whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
import stat
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from fairalloc.errors import InputError
from fairalloc.formats.documents import read_document
from fairalloc.formats.files import resolve


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves it as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # a pipe or a device cannot be replaced
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def check_output(path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse, before any work is done, a path that is an input or cannot be a file."""
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder; name a file to write")
    if not os.path.isdir(Path(path).parent):
        raise InputError(f"{path}: the folder {Path(path).parent} does not exist")
    for source in inputs:
        with suppress(OSError):
            if os.path.samefile(path, source):
                raise InputError(f"{path}: would overwrite the input {source}; choose another name")


def input_files(path: str | os.PathLike[str]) -> list[Path]:
    """A source and, where it is a spec, the data files that it names. Never raises."""
    path = Path(path)
    document = None
    if path.suffix.lower() in (".toml", ".json") and os.path.isfile(path):
        with suppress(InputError):
            document, _ = read_document(path)
    if not isinstance(document, Mapping):
        return [path]
    checks = document.get("check")
    tables = [(document, "values"), (document.get("instance"), "values")]
    tables += [
        (check, "allocation") for check in (checks if isinstance(checks, list) else [checks])
    ]
    names = (table.get(key) for table, key in tables if isinstance(table, Mapping))
    named = (resolve(name, path.parent) for name in names if isinstance(name, str))
    return list(dict.fromkeys([path, *named]))
