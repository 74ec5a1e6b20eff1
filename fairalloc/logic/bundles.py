"""Bundles and allocations as formulas see them: perhaps not known yet."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, combinations, product
from typing import TYPE_CHECKING, Any, NoReturn

from attrs import define

from fairalloc.logic.formulas import Formula, Quantifier
from fairalloc.logic.terms import Count, Operand, Term, Worth
from fairalloc.model.allocations import all_allocations, count_allocations
from fairalloc.model.setting import Bundles, Items, Setting

if TYPE_CHECKING:
    from fairalloc.logic.reading import Reading


class AgentIndex(int):
    """An int that evidence shows by the agent's name."""


class PeriodIndex(int):
    """An int that evidence shows by the period's name."""


@define(eq=False)
class Bundle:
    """A set of objects. Combine with ``+``, ``-`` and ``&``; one object is a bundle of one."""

    _setting: Setting

    def __add__(self, other: Bundle) -> Bundle:
        return _operate("+", self, other)

    def __sub__(self, other: Bundle) -> Bundle:
        return _operate("-", self, other)

    def __and__(self, other: Bundle) -> Bundle:
        return _operate("&", self, other)

    def at(self, period: int) -> Bundle:
        """The object held in one period, or nothing."""
        if not 0 <= period < len(self._setting.periods):
            raise IndexError(f"there is no period {period}")
        if type(self) is Known:
            return Known(self._setting, _within(self._setting, self.items, period))
        return InPeriod(self._setting, self, period)

    @property
    def size(self) -> Term:
        """How many objects it holds."""
        return count(self, lambda _: True)

    def __iter__(self) -> NoReturn:
        raise TypeError(
            "a bundle in a formula may be unknown; use some, every, count or bundle.size"
        )

    __len__ = __bool__ = __iter__

    def __eq__(self, other: object) -> NoReturn:
        raise TypeError("bundles may be unknown; compare their values, or (a - b).size == 0")

    __hash__ = object.__hash__

    def _items(self, reading: Reading) -> Items:
        raise NotImplementedError


@define(eq=False)
class Known(Bundle):
    items: Items
    #: True for the variable of a quantifier over a bundle, which evidence shows as one name.
    single: bool = False

    def _items(self, reading: Reading) -> Items:
        return self.items


@define(eq=False)
class Slot(Bundle):
    """A bundle that a solver chooses."""

    def _items(self, reading: Reading) -> Items:
        items: Items = reading.resolve(self)
        return items


_OPERATIONS: dict[str, Callable[[Items, Items], Items]] = {
    "+": frozenset.union,
    "-": frozenset.difference,
    "&": frozenset.intersection,
}


@define(eq=False)
class Operation(Bundle):
    sign: str
    left: Bundle
    right: Bundle

    def _items(self, reading: Reading) -> Items:
        return _OPERATIONS[self.sign](self.left._items(reading), self.right._items(reading))


@define(eq=False)
class InPeriod(Bundle):
    whole: Bundle
    period: int

    def _items(self, reading: Reading) -> Items:
        return _within(self._setting, self.whole._items(reading), self.period)


def _within(setting: Setting, items: Items, period: int) -> Items:
    width = len(setting.objects)
    return frozenset([item for item in items if item // width == period])


def _operate(sign: str, left: Bundle, right: Bundle) -> Bundle:
    if type(left) is Known and type(right) is Known:
        return Known(left._setting, _OPERATIONS[sign](left.items, right.items))
    if not isinstance(right, Bundle):
        raise TypeError(f"a bundle combines with bundles, not with {type(right).__name__}")
    return Operation(left._setting, sign, left, right)


@lru_cache(maxsize=16)
def _indices(kind: type[int], length: int) -> tuple[int, ...]:
    return tuple(map(kind, range(length)))


class Allocation:
    """What a notion is about: ``a[i]`` is agent i's bundle, and ``a.value(i, bundle)`` a term."""

    __slots__ = ("_held", "_setting")

    def __init__(self, setting: Setting, held: Sequence[Bundle]) -> None:
        """Internal: the engine makes these."""
        self._setting, self._held = setting, held

    def __getitem__(self, agent: int) -> Bundle:
        return self._held[agent]

    @property
    def environment(self) -> str:
        return self._setting.environment

    @property
    def agents(self) -> Sequence[int]:
        """0, 1, ... in priority order."""
        return _indices(AgentIndex, len(self._held))

    @property
    def periods(self) -> Sequence[int]:
        """0, 1, ...; empty outside the multi-dimensional environment."""
        return _indices(PeriodIndex, len(self._setting.periods))

    @property
    def objects(self) -> Bundle:
        """Every object, in every period, as one bundle."""
        return Known(self._setting, frozenset(self._setting.stocked()))

    @property
    def bundles(self) -> object:
        """A domain: any set of objects; of the bundle size; or of one object in each period."""
        return BundleSpace(self._setting)

    @property
    def alternatives(self) -> object:
        """A domain: every allocation that the instance allows, this one included."""
        return AllocationSpace(self._setting)

    def value(self, agent: int, bundle: Bundle) -> Term:
        """What the bundle is worth to the agent."""
        if not isinstance(bundle, Bundle):
            raise TypeError(f"value takes an agent and a bundle, not {type(bundle).__name__}")
        if not 0 <= agent < len(self._held):
            raise IndexError(f"there is no agent {agent}")
        return Worth(agent, bundle)

    def utility(self, agent: int) -> Term:
        """The agent's value of her own bundle."""
        return self.value(agent, self[agent])

    def envies(self, agent: int, other: int) -> Formula:
        return self.value(agent, self[other]) > self.utility(agent)

    def share(self, agent: int) -> Term:
        """The agent's proportional share: her value of the whole supply, over the agents."""
        setting = self._setting
        if "copies" not in setting.features:
            return self.value(agent, self.objects) / len(self._held)
        share = self.value(agent, Known(setting, frozenset()))
        for copies, items in _by_copies(setting).items():
            share += self.value(agent, Known(setting, items)) * Fraction(copies, len(self._held))
        return share


def _by_copies(setting: Setting) -> dict[int, Items]:
    groups: dict[int, list[int]] = {}
    for item in setting.items:
        groups.setdefault(setting.copies_of(item), []).append(item)
    return {copies: frozenset(items) for copies, items in groups.items()}


def known_allocation(setting: Setting, bundles: Bundles) -> Allocation:
    return Allocation(setting, [Known(setting, items) for items in bundles])


def bundles_of(allocation: Allocation, reading: Reading) -> Bundles:
    return tuple(bundle._items(reading) for bundle in allocation._held)


@define(eq=False)
class Space:
    """A domain that may be far too large to list."""

    setting: Setting

    def __iter__(self) -> NoReturn:
        raise TypeError("this domain may be huge; range over it with some or every")

    def size(self) -> int:
        raise NotImplementedError

    def elements(self) -> Iterator[Any]:
        raise NotImplementedError


class BundleSpace(Space):
    def size(self) -> int:
        setting, objects = self.setting, len(self.setting.stocked(0))
        if setting.bundle_size is not None:
            return math.comb(objects, setting.bundle_size)
        size: int = objects ** len(setting.periods) if setting.periods else 2**objects
        return size

    def elements(self) -> Iterator[Bundle]:
        setting = self.setting
        sizes = [setting.bundle_size] if setting.bundle_size else range(len(setting.items) + 1)
        choices = (
            product(*map(setting.stocked, range(len(setting.periods))))
            if setting.periods
            else chain.from_iterable(combinations(setting.stocked(), size) for size in sizes)
        )
        return (Known(setting, frozenset(items)) for items in choices)


class AllocationSpace(Space):
    def size(self) -> int:
        return count_allocations(self.setting)

    def elements(self) -> Iterator[Allocation]:
        return (known_allocation(self.setting, each) for each in all_allocations(self.setting))


_Body = Callable[[Any], Formula | bool]
_Score = Callable[[Any], "Operand | Sequence[Operand]"]


def _domain(raw: object) -> object:
    if isinstance(raw, Bundle | Space):
        return raw
    if not isinstance(raw, Iterable):
        raise TypeError(f"cannot range over {type(raw).__name__}")
    return tuple(raw)


def some(domain: object, body: _Body, *, prefer: _Score | None = None) -> Formula:
    """`body` holds for some object of a bundle, or some element of a list or a domain.

    The evidence names the element after `body`'s parameter. With `prefer`, it shows the
    one with the highest score among those that decide.
    """
    return Quantifier(False, _domain(domain), body, prefer)  # type: ignore[arg-type]


def every(domain: object, body: _Body, *, prefer: _Score | None = None) -> Formula:
    """`body` holds for every element; see `some`."""
    return Quantifier(True, _domain(domain), body, prefer)  # type: ignore[arg-type]


def count(domain: object, body: _Body) -> Term:
    """How many elements satisfy `body`; see `some`."""
    return Count(Quantifier(False, _domain(domain), body))
