"""The keys of ``[instance]`` as flags."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fairalloc.cli import values

if TYPE_CHECKING:
    from fairalloc.model.instance import Instance

Data = Annotated[
    Path,
    typer.Argument(
        metavar="DATA", help="Values or ranks: CSV, TSV, xlsx, PrefLib, JSON, or a spec."
    ),
]


def flag(name: str, metavar: str | None, about: str) -> Any:
    return typer.Option(name, metavar=metavar, help=about, show_default=False)


Environment = Annotated[
    str | None, flag("--environment", "NAME", "general, equal-number or multi-dimensional.")
]
_Text = str | None
_List = list[str] | None


@dataclass(frozen=True)
class InstanceFlags:
    environment: Environment = None
    agents: Annotated[_List, flag("--agents", "A,B,...", "The agents, in priority order.")] = None
    objects: Annotated[_List, flag("--objects", "A,B,...", "The objects, or a count.")] = None
    periods: Annotated[_List, flag("--periods", "N", "A count of periods, or their names.")] = None
    bundle_size: Annotated[
        int | None, flag("--bundle-size", "N", "Objects for each agent (equal-number).")
    ] = None
    copies: Annotated[
        _List, flag("--copies", "N", "Copies of every object; or OBJECT=N, repeatable.")
    ] = None
    forbidden: Annotated[
        _List, flag("--forbidden", "AGENT=A,B", "Objects that an agent may not get. Repeatable.")
    ] = None
    period_weights: Annotated[
        _List, flag("--period-weights", "W,W,...", "A factor for each period's values.")
    ] = None
    ranks: Annotated[bool, flag("--ranks", None, "The numbers are ranks (1 is best).")] = False
    scoring: Annotated[
        _Text, flag("--scoring", "RULE", "From ranks to values: borda, or points such as 10,6,3.")
    ] = None
    unranked: Annotated[
        _Text, flag("--unranked", "WORD", "An object that a ranking omits: last or forbidden.")
    ] = None
    empty: Annotated[_Text, flag("--empty", "WORD", "An empty cell: zero or forbidden.")] = None
    decimal: Annotated[_Text, flag("--decimal", "WORD", "The decimal mark: point or comma.")] = None
    encoding: Annotated[_Text, flag("--encoding", "NAME", "Such as utf-8 or cp1250.")] = None
    sheet: Annotated[_Text, flag("--sheet", "NAME", "A workbook's sheet, or its number.")] = None
    agent_column: Annotated[
        _Text, flag("--agent-column", "TITLE", "The column that names the agents.")
    ] = None
    ignore_columns: Annotated[
        _List, flag("--ignore-columns", "TITLE", "Columns to leave out. Repeatable.")
    ] = None
    ignore_constraints: Annotated[
        bool,
        flag("--ignore-constraints", None, "Go on without constraints that cannot be honoured."),
    ] = False

    def load(self, data: Path) -> Instance:
        from fairalloc.formats.sources import load_instance

        return load_instance(data, **self._keys())

    def _keys(self) -> dict[str, Any]:
        # A switch that is off must not override a spec's key.
        given = {key: value for key, value in asdict(self).items() if value is not False}
        return given | {
            "agents": values.count_or_names(self.agents),
            "objects": values.count_or_names(self.objects),
            "periods": values.count_or_names(self.periods),
            "copies": self._copies(),
            "forbidden": self._forbidden(),
            "period_weights": values.split(self.period_weights) or None,
        }

    def _copies(self) -> object:
        entries = values.split(self.copies)
        if len(entries) == 1 and "=" not in entries[0]:
            return values.whole(entries[0])
        counts = values.table("--copies", entries, "one number, or OBJECT=N for each")
        return {name: values.whole(count) for name, count in counts.items()} or None

    def _forbidden(self) -> dict[str, list[str]] | None:
        barred: dict[str, list[str]] = {}
        for entry in self.forbidden or ():
            agent, objects = values.pair("--forbidden", entry, "AGENT=OBJECT,OBJECT")
            barred.setdefault(agent, []).extend(values.split([objects]))
        return barred or None
