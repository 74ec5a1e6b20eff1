"""Shared by the tests of the readers."""

from pathlib import Path

import openpyxl
import pytest
from hypothesis import settings

from fairalloc.errors import InputError
from fairalloc.formats.sources import load_instance

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)


def save(folder, content, name="data.csv"):
    path = Path(folder) / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := Path(folder) / "data.xlsx")
    return path


def values(source, **keys):
    return load_instance(source, **keys).to_dict()["values"]


def refusal(source, **keys):
    with pytest.raises(InputError) as caught:
        load_instance(source, **keys)
    return str(caught.value)
