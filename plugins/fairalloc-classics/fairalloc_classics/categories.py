"""Round-robin within each category, with envy cycles removed between categories."""

from collections.abc import Sequence
from itertools import cycle
from typing import Annotated

from fairalloc.plugin import Between, Draft, InputError, Market, Order, mechanism


@mechanism(
    environments=("general", "multi-dimensional"),
    guarantees="ef1",
    supports="uneven-supply",
    source="Biswas and Barman, Fair Division Under Cardinality Constraints (arXiv 1804.09521)",
)
def category_round_robin(
    market: Market, *, order: Order, category_size: Annotated[int, Between(1, 10**6)] | None = None
) -> list[list[int]]:
    """Round-robin in each category in turn; cycles of envy trade, then the envious pick first."""
    draft = market.draft()
    for number, category in enumerate(_categories(market, category_size)):
        period = number if market.periods else None
        for _, agent in zip(category, order if market.periods else cycle(order), strict=False):
            draft.pick(agent, period, among=category)
        order = _enviers_first(market, draft, order)
    return draft.bundles


def _categories(market: Market, size: int | None) -> list[range]:
    """The periods; or else runs of `size` objects as listed, by default one for each agent."""
    if market.periods:
        if size is not None:
            raise InputError("option category_size: with periods, each period is a category")
        return [market.objects_in(period) for period in market.periods]
    size = size or len(market.agents)
    return [market.objects[start : start + size] for start in market.objects[::size]]


def _enviers_first(market: Market, draft: Draft, order: Sequence[int]) -> list[int]:
    """Trades along cycles until there are none, and sorts the envy graph topologically."""
    # [j][i]: i's value of the bundle that j holds.
    worth = [[market.value(i, bundle) for i in market.agents] for bundle in draft.bundles]

    def envier(j: int) -> int | None:
        return next((i for i in left if worth[j][i] > worth[i][i]), None)

    left, placed = list(order), list[int]()
    while left:
        if (unenvied := next((j for j in left if envier(j) is None), None)) is not None:
            left.remove(unenvied)
            placed.append(unenvied)
            continue
        # Each agent left is envied, so a walk from envied to envier comes round.
        walk = left[:1]
        while (step := envier(walk[-1])) is not None and step not in walk:
            walk.append(step)
        assert step is not None
        ring = walk[walk.index(step) :][::-1]
        draft.trade(ring)
        moved = [worth[giver] for giver in (*ring[1:], ring[0])]
        # The traders only gain, so they still envy nobody who is placed.
        for agent, column in zip(ring, moved, strict=True):
            worth[agent] = column
    return placed
