"""Formulas: and, or, not, and quantifiers. Negation is pushed inwards as it is built."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
from attrs import define

from fairalloc.errors import PluginError
from fairalloc.logic import blame

if TYPE_CHECKING:
    from fairalloc.logic.reading import Reading
    from fairalloc.logic.terms import Term


class Formula:
    """A statement about values and bundles. Combine with ``&``, ``|`` and ``~``."""

    __slots__ = ()

    def __and__(self, other: Formula | bool) -> Formula:
        return Junction(True, _flat(True, self, other))

    def __rand__(self, other: bool) -> Formula:
        return Junction(True, _flat(True, other, self))

    def __or__(self, other: Formula | bool) -> Formula:
        return Junction(False, _flat(False, self, other))

    def __ror__(self, other: bool) -> Formula:
        return Junction(False, _flat(False, other, self))

    def __invert__(self) -> Formula:
        raise NotImplementedError

    def __bool__(self) -> bool:
        raise TypeError(
            "a formula is not true or false until the engine reads it; write & | ~ for and, or, "
            "not (with brackets round each comparison), some, every for any, all, and least, "
            "greatest, ascending for min, max, sorted"
        )

    def says(self, template: str) -> Formula:
        """The same formula, with words for its evidence.

        The template may use the quantifiers' variables, {agent}, {other}, and the deciding
        comparison's greater side {left} and lesser side {right}.
        """
        return Said(self, template)

    def _truth(self, reading: Reading) -> bool:
        raise NotImplementedError


def as_formula(raw: object) -> Formula:
    if isinstance(raw, Formula):
        return raw
    if isinstance(raw, bool):
        return Junction(raw, ())
    raise PluginError(f"{blame.author.get()} gave {type(raw).__name__} where a formula belongs")


def _flat(conjunction: bool, *sides: object) -> tuple[Formula, ...]:
    parts: list[Formula] = []
    for side in map(as_formula, sides):
        same = isinstance(side, Junction) and side.conjunction == conjunction
        parts += side.parts if same else (side,)  # type: ignore[attr-defined]
    return tuple(parts)


def all_of(formulas: Iterable[Formula | bool]) -> Formula:
    return Junction(True, tuple(map(as_formula, formulas)))


def any_of(formulas: Iterable[Formula | bool]) -> Formula:
    return Junction(False, tuple(map(as_formula, formulas)))


@define(eq=False)
class Comparison(Formula):
    """``left >= right``, or ``left > right`` if strict."""

    left: Term
    right: Term
    strict: bool = False

    def __invert__(self) -> Formula:
        return Comparison(self.right, self.left, not self.strict)

    def _truth(self, reading: Reading) -> bool:
        left, right = self.left._number(reading), self.right._number(reading)
        return left > right if self.strict else left >= right


@define(eq=False)
class Junction(Formula):
    """All of the parts, or one of them. With no parts it is the constant `conjunction`."""

    conjunction: bool
    parts: tuple[Formula, ...]

    def __invert__(self) -> Formula:
        return Junction(not self.conjunction, tuple(~part for part in self.parts))

    def _truth(self, reading: Reading) -> bool:
        for part in self.parts:
            if part._truth(reading) != self.conjunction:
                return not self.conjunction
        return self.conjunction


@define(eq=False)
class Said(Formula):
    formula: Formula
    template: str

    def __invert__(self) -> Formula:
        return ~self.formula

    def _truth(self, reading: Reading) -> bool:
        return self.formula._truth(reading)


@define(eq=False)
class Flag(Formula):
    """A Boolean that the solver chooses."""

    key: object = attrs.Factory(object)
    positive: bool = True

    def __invert__(self) -> Formula:
        return Flag(self.key, not self.positive)

    def _truth(self, reading: Reading) -> bool:
        return bool(reading.resolve(self.key)) == self.positive


@define(eq=False)
class Quantifier(Formula):
    """Some or every element of a domain: a sequence, a bundle or a `Space`."""

    universal: bool
    domain: Any
    body: Callable[[Any], Formula | bool]
    #: Among the elements that decide, show the one with the highest score.
    prefer: Callable[[Any], Term | Sequence[Term]] | None = None
    negated: bool = False
    author: str = attrs.Factory(blame.author.get)
    #: Given additive values, a few elements that include a deciding one if any exists.
    shortlist: Callable[[Reading], Iterable[Any]] | None = None
    #: If set, the element with the highest score decides alone, and is cached under this key.
    decisive: Hashable | None = None

    def __invert__(self) -> Formula:
        return attrs.evolve(self, universal=not self.universal, negated=not self.negated)

    @property
    def variable(self) -> str:
        """The name of the body's parameter, which labels the evidence."""
        code = getattr(self.body, "__code__", None)
        return code.co_varnames[0] if code and code.co_argcount else "witness"

    def at(self, element: object) -> Formula:
        formula = blame.call(self.author, _apply, self.body, element)
        return ~formula if self.negated else formula

    def _truth(self, reading: Reading) -> bool:
        return (reading.decider(self, best=False) is None) == self.universal


def _apply(body: Callable[[Any], object], element: object) -> Formula:
    return as_formula(body(element))


def shortlisted(quantifier: Formula, shortlist: Callable[[Reading], Iterable[Any]]) -> Formula:
    assert isinstance(quantifier, Quantifier)
    quantifier.shortlist = shortlist
    return quantifier
