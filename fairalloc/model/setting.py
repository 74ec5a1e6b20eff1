"""Everything about an instance except its values: who there is, and what can be given."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Final, Literal

from attrs import Factory, field, frozen

Environment = Literal["general", "equal-number", "multi-dimensional"]
GENERAL: Final = "general"
EQUAL_NUMBER: Final = "equal-number"
MULTI_DIMENSIONAL: Final = "multi-dimensional"
ENVIRONMENTS: tuple[Environment, ...] = (GENERAL, EQUAL_NUMBER, MULTI_DIMENSIONAL)

#: An *item* is one object in one period, numbered ``period * len(objects) + object``.
#: Without periods, items and objects are the same.
Items = frozenset[int]
#: An allocation: each agent's items, in the agents' order.
Bundles = tuple[Items, ...]


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{k}" for k in range(1, count + 1))


@frozen
class Setting:
    """Agents, objects, periods and the rules of supply."""

    environment: Environment
    agents: tuple[str, ...]
    objects: tuple[str, ...]
    #: Empty outside the multi-dimensional environment.
    periods: tuple[str, ...] = ()
    #: Set in the equal-number environment alone.
    bundle_size: int | None = None
    #: For each object, how many agents can hold it in one period.
    copies: tuple[int, ...] = field(
        default=Factory(lambda self: (1,) * len(self.objects), takes_self=True)
    )
    #: For each agent, the objects that she may not hold.
    forbidden: tuple[frozenset[int], ...] = field(
        default=Factory(lambda self: (frozenset(),) * len(self.agents), takes_self=True)
    )

    @cached_property
    def items(self) -> range:
        return range(len(self.objects) * max(len(self.periods), 1))

    def items_in(self, period: int) -> range:
        return range(period * len(self.objects), (period + 1) * len(self.objects))

    def stocked(self, period: int | None = None) -> list[int]:
        """The items that have a copy, in one period or in all. No formula ranges over the rest."""
        items = self.items if period is None else self.items_in(period)
        return [item for item in items if self.copies[item % len(self.objects)]]

    def period_of(self, item: int) -> int:
        return item // len(self.objects)

    def object_name(self, item: int) -> str:
        return self.objects[item % len(self.objects)]

    def item_name(self, item: int) -> str:
        name = self.object_name(item)
        return f"{name} ({self.periods[self.period_of(item)]})" if self.periods else name

    def copies_of(self, item: int) -> int:
        """Usable copies: nobody holds two, so those beyond one for each agent do not count."""
        return min(self.copies[item % len(self.objects)], len(self.agents))

    def allows(self, agent: int, item: int) -> bool:
        return item % len(self.objects) not in self.forbidden[agent]

    def takers(self, item: int) -> list[int]:
        return [agent for agent in range(len(self.agents)) if self.allows(agent, item)]

    @cached_property
    def supply(self) -> int:
        """Usable copies of all objects in one period."""
        return sum(min(count, len(self.agents)) for count in self.copies)

    @cached_property
    def features(self) -> frozenset[str]:
        """The ways in which supply departs from the paper's."""
        present = {
            "copies": any(count != 1 for count in self.copies),
            "forbidden": any(self.forbidden),
            "uneven-supply": self.environment != GENERAL
            and self.supply != len(self.agents) * (self.bundle_size or 1),
        }
        return frozenset(feature for feature, found in present.items() if found)

    def bundle_names(self, bundle: Iterable[int]) -> list[str]:
        """A bundle as specs write it: with periods, an object or "" for each."""
        if not self.periods:
            return [self.objects[item] for item in sorted(bundle)]
        held = {self.period_of(item): self.object_name(item) for item in bundle}
        return [held.get(period, "") for period in range(len(self.periods))]

    def named(self, bundles: Bundles) -> dict[str, list[str]]:
        return {
            agent: self.bundle_names(bundle)
            for agent, bundle in zip(self.agents, bundles, strict=True)
        }

    @cached_property
    def agent_index(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.agents)}

    @cached_property
    def object_index(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.objects)}
