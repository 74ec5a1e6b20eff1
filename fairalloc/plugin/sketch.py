"""Declared outcomes: a mechanism's possible runs as formulas, for claims to solve as one model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from attrs import frozen

from fairalloc.logic.bundles import Known
from fairalloc.logic.formulas import Flag, Formula
from fairalloc.logic.terms import Term, Worth
from fairalloc.model.setting import Setting
from fairalloc.plugin.market import Layout


class Sketch(Layout):
    """A market whose values are unknown. It has no copies, and nothing is forbidden."""

    def __init__(self, setting: Setting) -> None:
        """Internal: the engine makes these."""
        super().__init__(setting)
        # One term for each value, so that the engine can see what two outcomes share.
        self._terms: dict[object, Term] = {}

    def value(self, agent: int, objects: int | Iterable[int], /) -> Term:
        """What one object, or a bundle of them, is worth to the agent."""
        key = (agent, objects if type(objects) is int else self._items(agent, objects))
        if key not in self._terms:
            items = frozenset(self._items(*key))
            self._terms[key] = Worth(agent, Known(self._setting, items))
        return self._terms[key]

    def flag(self) -> Formula:
        """A new Boolean for the solver to choose, such as "i picks before j"."""
        return Flag()


@frozen
class Outcome:
    """An allocation that the mechanism may give, up to renaming the objects within each period.

    Every real run must meet some outcome's `condition` once its objects are renamed. The
    condition may admit more runs than there are.
    """

    bundles: Sequence[Iterable[int]]
    condition: Formula
    #: A number for each object. Listed in that order, ties should break as this run needs.
    listing: Sequence[Term | int] | None = None
    #: A simpler formula that follows from the condition. A proof is tried with it first.
    implied: Formula | None = None
