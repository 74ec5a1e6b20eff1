"""Finding a table's header below any titles, and what each of its columns is for."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from itertools import chain, islice

from attrs import Factory, define

from fairalloc.errors import InputError, at, unknown_name
from fairalloc.formats.cells import UNCALCULATED, Row, Sheet, column_letters
from fairalloc.formats.files import tidy
from fairalloc.formats.reading import Reading, option
from fairalloc.model.exact import brief

_ROLES = {
    word: word.removesuffix("s")
    for base in ("agent", "object", "period", "value", "rank")
    for word in (base, base + "s")
}
_NAMING = re.compile(
    r"(?:(?:agent|name|student|person|people|id|voter|reviewer|resident|participant|applicant|heir"
    r"|player|user|member|employee|team|who|your|full|e-?mail|address|number|no|room|object|item"
    r"|course|nom|nombre|nome|naam)s?\b[\W_]*)*"
)
_TIMESTAMP = re.compile(r"time ?stamp|(start|completion) time|submitted( at| on)?|date|zeitstempel")
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,/' ]*(e[-+]?\d+)?", re.IGNORECASE)


def role(title: str) -> str | None:
    """The standard column that a title names, whatever its case."""
    return _ROLES.get(tidy(title).casefold())


@define
class Table:
    """A header, and the rows below it."""

    sheet: Sheet
    header_row: int
    titles: list[str]
    body: Iterator[Row]
    #: How many empty columns stand to the table's left.
    margin: int = 0
    #: Set by `assign`: the agents' column, the periods', and those left for data.
    agent: int = 0
    period: int | None = None
    data: list[int] = Factory(list)

    def place(self, row: int, column: int) -> str:
        title = self.titles[column] if column < len(self.titles) else ""
        named = f" ({title[:40]})" if title and row != self.header_row else ""
        return f"row {row}, column {column_letters(column)}{named}"

    def column(self, wanted: str) -> int | None:
        """The one column with a standard role."""
        found = [k for k in self.data if role(self.titles[k]) == wanted]
        if len(found) > 1:
            raise InputError(f"{self.place(self.header_row, found[1])}: a second {wanted} column")
        return found[0] if found else None

    def take(self, wanted: str) -> int | None:
        if (found := self.column(wanted)) is not None:
            self.data.remove(found)
        return found

    def assign(self, reading: Reading) -> None:
        """Leave out the ignored columns, and find those of the agents and the periods."""
        with at("ignore_columns"):
            ignored = {k for name in reading.ignore_columns for k in self._named(name)}
        self.data = [k for k in range(self.margin, len(self.titles)) if k not in ignored]
        self.period = self.take("period")
        if reading.agent_column is not None:
            with at("agent_column"):
                self.agent = self._named(reading.agent_column)[0]
        elif (agent := self.column("agent")) is not None:
            self.agent = agent
        elif free := [k for k in self.data if role(self.titles[k]) != "object"]:
            self.agent = free[0]
            if _TIMESTAMP.fullmatch((title := self.titles[self.agent]).casefold()):
                raise InputError(
                    f"{self.place(self.header_row, self.agent)}: {title!r} does not name the "
                    f"agents; leave it out with {option('ignore_columns', title)}"
                )
        else:
            raise InputError(f"row {self.header_row}: there is no column for the agents")
        # An untitled column before the agents' only numbers the rows.
        self.data = [k for k in self.data if k > self.agent or (k < self.agent and self.titles[k])]

    def _named(self, name: str) -> list[int]:
        key = tidy(name).casefold()
        found = [k for k, title in enumerate(self.titles) if title.casefold() == key]
        if not found and "," in name:
            return [k for part in name.split(",") for k in self._named(part)]
        if not found:
            raise unknown_name("column", name, filter(None, self.titles))
        return found

    def rows(self, pad: bool = True) -> Iterator[Row]:
        """The body, each row as wide as the header. Takes the untitled columns out of `data`."""
        untitled = [k for k in self.data if not self.titles[k]]
        self.data = [k for k in self.data if self.titles[k]]
        return self._rows(untitled, pad or self.sheet.delimiter is None)

    def _rows(self, untitled: list[int], pad: bool) -> Iterator[Row]:
        width = len(self.titles)
        for row, cells in self.body:
            if len(cells) != width or untitled:
                if len(cells) < width and not pad:
                    raise InputError(
                        f"row {row}: ragged row: {len(cells)} cells, but the header has {width}; "
                        f"if the rest are empty, set {option('empty', 'zero')}"
                    )
                cells += [""] * (width - len(cells))
                for k in chain(untitled, range(width, len(cells))):
                    if cells[k] and tidy(cells[k]):
                        raise InputError(
                            f"{self.place(row, k)}: ragged row: {brief(cells[k])} has no title "
                            f"above it in the header (row {self.header_row})"
                        )
            yield row, cells

    def without_repeats(self, rows: Iterator[Row]) -> Iterator[Row]:
        """Files that were joined end to end repeat the header."""
        corner = self.titles[self.agent]
        for row, cells in rows:
            if corner not in cells[self.agent] or list(map(tidy, cells)) != self.titles:
                yield row, cells

    def filled_down(self, rows: Iterator[Row]) -> Iterator[Row]:
        """In a workbook, a name that is merged over several rows stands in the first alone."""
        return rows if self.sheet.delimiter or self.sheet.headed else self._filled_down(rows)

    def _filled_down(self, rows: Iterator[Row]) -> Iterator[Row]:
        above = {k: "" for k in (self.agent, self.period) if k is not None}
        for row, cells in rows:
            for k in above:
                above[k] = cells[k] = cells[k] or above[k]
            yield row, cells

    def refuse_others(self, used: Collection[int]) -> None:
        """A column that is not understood may state a constraint, so it is never just dropped."""
        if others := [k for k in self.data if k not in used]:
            titles = [self.titles[k] for k in others]
            raise InputError(
                f"{self.place(self.header_row, others[0])}: {titles[0]!r} is not a column that "
                f"this layout uses; leave it out with {option('ignore_columns', titles[0])}"
                + (f", and likewise {', '.join(map(repr, titles[1:6]))}" if titles[1:] else "")
            )

    def name(self, row: int, cells: list[str], column: int, kind: str) -> str:
        name = tidy(cells[column])
        if not name or name.startswith(UNCALCULATED):
            cause = "is a formula with no saved result" if name else "is missing"
            raise InputError(f"{self.place(row, column)}: the {kind}'s name {cause}")
        return name


def find_table(sheet: Sheet) -> Table:
    head = list(islice(sheet.rows, 50))
    if not head:
        raise InputError("the table is empty")
    start = 0 if sheet.headed else _header_position(head)
    number, titles = head[start][0], [tidy(cell) for cell in head[start][1]]
    while not titles[-1] and len(titles) > 1:
        titles.pop()
    # The table may not begin in column A.
    margin = min(_filled(cells, 0) for _, cells in head[start:])
    return Table(sheet, number, titles, chain(head[start + 1 :], sheet.rows), margin)


def lacks_header(table: Table) -> bool:
    """Whether the header could as well be an agent and her values."""
    return (
        not table.sheet.headed
        and not _NAMING.fullmatch(table.titles[table.agent].casefold().replace("_", " "))
        and all(_NUMBER.fullmatch(table.titles[k]) for k in table.data)
    )


def _filled(cells: list[str], end: int) -> int:
    """The first (0) or last (-1) column that is not empty."""
    order = range(len(cells))[:: end or 1]
    return next((k for k in order if cells[k].strip()), 0)


def _header_position(head: list[Row]) -> int:
    """Rows are passed over as titles only where they cannot be the header of what follows."""
    for position, (_, cells) in enumerate(head):
        if {"agent", "object"} <= set(map(role, cells[:50])):
            return position
    tabular = [k for k, (_, cells) in enumerate(head) if _filled(cells, 0) < _filled(cells, -1)]
    tabular = [k for k in tabular if not head[k][1][0].startswith("# ")] or tabular
    if not tabular:
        raise InputError(
            "the table has one column only; separate its cells with commas, semicolons or tabs"
        )
    first = tabular[0]
    if first and _filled(head[first - 1][1], 0) == _filled(head[first][1], -1):
        return first - 1  # one object, beside an empty corner
    start = first
    for later in tabular[1:]:
        cells = head[later][1]
        left, right = _filled(cells, 0), _filled(cells, -1)
        wordy = not any(_NUMBER.fullmatch(cell.strip()) for cell in cells[left + 1 : left + 50])
        if _filled(head[start][1], -1) >= right:
            if wordy and right == _filled(head[start][1], -1) and _is_short(head, later):
                continue
            break
        if not (wordy or _NAMING.fullmatch(tidy(cells[0]).casefold())) or _has_choices(head[start]):
            break
        start = later
    return start


def _is_short(head: list[Row], position: int) -> bool:
    return _filled(head[position][1], -1) < max(_filled(cells, -1) for _, cells in head)


def _has_choices(row: Row) -> bool:
    return any(choice_place(tidy(cell)) for cell in row[1][:50])


_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_CHOICE = r"(?:choice|preference|pref|pick|wish|rank)"
_CHOICE_TITLE = re.compile(
    rf"\b(?:(\d{{1,5}})(?:st|nd|rd|th|\.)?|({'|'.join(_ORDINALS)}))[ -]*(?:[a-z]+ )?{_CHOICE}\b"
    rf"|\b{_CHOICE} ?(?:#|no\.? ?)?(\d{{1,5}})\b"
)


def choice_place(title: str) -> int | None:
    """The place that a title such as "2nd choice" or "Preference 2" asks for."""
    if not (found := _CHOICE_TITLE.search(title.casefold().replace("_", " "))):
        return None
    return _ORDINALS.index(found[2]) + 1 if found[2] else int(found[1] or found[3]) or None
