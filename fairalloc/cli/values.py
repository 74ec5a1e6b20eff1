"""From the text of flags to the values of spec keys."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence

from fairalloc.errors import InputError

_Given = Sequence[str] | None


def split(given: _Given) -> list[str]:
    """The entries of a flag that is repeated, or separated by commas, or both."""
    try:
        rows = csv.reader(given or (), skipinitialspace=True)
        return [entry.strip() for row in rows for entry in row]
    except csv.Error as error:
        raise InputError(f"cannot read the list {given}: {error}") from None


def whole(text: str) -> int | str:
    """A number where the text is one. Other text is left for the key's own reader to refuse."""
    return int(text) if re.fullmatch(r"\s*-?[0-9]{1,30}\s*", text) else text


def count_or_names(given: _Given) -> int | list[str] | None:
    names = split(given)
    count = whole(names[0]) if len(names) == 1 else None
    return count if isinstance(count, int) else names or None


def pair(flag: str, entry: str, form: str) -> tuple[str, str]:
    key, equals, value = entry.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag}: write {form}, not {entry!r}")
    return key.strip(), value.strip()


def table(flag: str, entries: _Given, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for key, value in (pair(flag, entry, form) for entry in entries or ()):
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{flag}: {key} is given twice")
    return pairs


def options(given: _Given) -> dict[str, str] | None:
    return table("--option", given, "KEY=VALUE") or None


def names(given: _Given) -> list[str] | None:
    """Names of notions and the like. After a colon, commas separate one name's options."""
    if not given:
        return None
    return [name for entry in given for name in ([entry] if ":" in entry else entry.split(","))]


def expectation(given: _Given) -> str | dict[str, str] | None:
    entries = names(given) or []
    if len(entries) == 1 and "=" not in entries[0]:
        return entries[0]
    expected: dict[str, str] = {}
    for entry in entries:
        # The last sign, since a notion's own options have some too.
        notion, _, status = entry.rpartition("=")
        if not notion:
            raise InputError(f"--expect: give one STATUS, or NOTION=STATUS for each; not {entry!r}")
        if expected.setdefault(notion, status) != status:
            raise InputError(f"--expect: {notion} is given twice")
    return expected or None
