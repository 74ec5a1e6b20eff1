"""An allocation in the making: picks that honour supply, trades, and their trace."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from fairalloc import clock
from fairalloc.model.completion import Completion
from fairalloc.model.results import Step
from fairalloc.model.valuations import Additive
from fairalloc.plugin.market import Market

#: From this many objects in a period, a pick is quicker in NumPy.
_MANY = 24


class Draft:
    """Get one from `Market.draft`."""

    def __init__(self, market: Market) -> None:
        """Internal: the engine makes these."""
        self._market = market
        self._setting = setting = market._setting
        self._stock = list(setting.copies) * max(len(setting.periods), 1)
        self._round = 1
        # Only then can a greedy pick leave a later agent with nothing that she may take.
        tight = setting.bundle_size is not None and setting.features & {"copies", "forbidden"}
        self._completion = Completion(setting) if tight else None
        #: Each agent's objects so far; a mechanism returns this.
        self.bundles: list[list[int]] = [[] for _ in setting.agents]

    def available(self, agent: int, period: int | None = None) -> list[int]:
        """The objects that the agent may take now; with periods, those of the period given."""
        span = self._open(agent, period)
        return [item for item in span if self._may_take(agent, item)]

    def pick(
        self, agent: int, period: int | None = None, *, among: Iterable[int] | None = None
    ) -> int | None:
        """The agent takes her favourite available object, if there is one, and it is returned."""
        clock.check()
        if among is None and self._completion is None:
            item = self._favourite(agent, period)
        else:
            item = self._careful_favourite(agent, period, among)
        if item is not None:
            self._take(agent, item)
        if (steps := self._market._steps) is not None and (item is not None or period is not None):
            name = self._setting.agents[agent]
            taken = None if item is None else self._setting.object_name(item)
            # Where agents pick at different rates, rounds still only go forwards.
            number = max(self._round, len(self.bundles[agent])) if period is None else period + 1
            self._round = max(self._round, number)
            text = f"{name} takes {taken}" if taken else f"{name} goes without"
            steps.append(Step(text=text, round=number, agent=name, object=taken))
        return item

    def trade(self, cycle: Sequence[int], period: int | None = None) -> None:
        """Each agent of the cycle takes the bundle of the next, before the picks of `period`."""
        if len(cycle) == 1 and self._market._steps is None:
            return
        if len(set(cycle)) != len(cycle):
            raise ValueError("an agent stands twice in a cycle")
        if self._completion is not None:
            raise ValueError("equal-number bundles cannot be traded with copies or forbidden pairs")
        givers = [*cycle[1:], *cycle[:1]]
        for agent, bundle in zip(cycle, [self.bundles[k] for k in givers], strict=True):
            self.bundles[agent] = bundle
        if (steps := self._market._steps) is not None:
            names = [self._setting.agents[agent] for agent in cycle]
            moves = zip(names, [*names[1:], *names[:1]], strict=True)
            text = ", ".join(f"{taker} takes {giver}'s bundle" for taker, giver in moves)
            if len(names) == 1:
                text = f"{names[0]} keeps the same bundle"
            number = self._round if period is None else period + 1
            steps.append(Step(text=text, round=number, cycle=names))

    def _open(self, agent: int, period: int | None) -> range:
        setting, held = self._setting, self.bundles[agent]
        if (period is None) == bool(setting.periods):
            raise ValueError("a pick takes a period in the multi-dimensional environment alone")
        if period is None:
            return range(0) if len(held) == setting.bundle_size else setting.items
        span = self._market.objects_in(period)
        return range(0) if any(map(span.__contains__, held)) else span

    def _may_take(self, agent: int, item: int) -> bool:
        return (
            self._stock[item] > 0
            and item not in self.bundles[agent]
            and self._setting.allows(agent, item)
        )

    def _favourite(self, agent: int, period: int | None) -> int | None:
        choices = self.available(agent, period)
        return self._market.favourite(agent, choices) if choices else None

    def _careful_favourite(
        self, agent: int, period: int | None, among: Iterable[int] | None
    ) -> int | None:
        choices = self.available(agent, period)
        if among is not None:
            choices = sorted(set(choices).intersection(among))
        while choices:
            item = self._market.favourite(agent, choices)
            if self._completion is None or self._completion.pick(agent, item):
                return item
            choices.remove(item)
        return None

    def _take(self, agent: int, item: int) -> None:
        self._stock[item] -= 1
        self.bundles[agent].append(item)


class _ArrayDraft(Draft):
    """The same picks, from an array of additive values."""

    def __init__(self, market: Market, values: Additive) -> None:
        super().__init__(market)
        self._units = values.units
        #: -1 has every bit set, so ``value | gone`` is -1 for what is gone, and else the value.
        self._gone = -(np.array(self._stock) == 0).astype(values.units.dtype)
        self._shared = "copies" in self._setting.features and not self._setting.periods

    def _favourite(self, agent: int, period: int | None) -> int | None:
        if not (span := self._open(agent, period)):
            return None
        row, gone = self._units[agent], self._gone
        if period is not None:
            row, gone = row[span.start : span.stop], gone[span.start : span.stop]
        row = row | gone
        if barred := self._setting.forbidden[agent]:
            row[list(barred)] = -1
        if self._shared:
            row[self.bundles[agent]] = -1
        best = int(row.argmax())
        return span.start + best if row.item(best) >= 0 else None

    def _take(self, agent: int, item: int) -> None:
        super()._take(agent, item)
        if not self._stock[item]:
            self._gone[item] = -1


def start_draft(market: Market) -> Draft:
    values = market._values
    many = len(market._setting.objects) >= _MANY
    if many and isinstance(values, Additive) and values.units.dtype == np.int64:
        return _ArrayDraft(market, values)
    return Draft(market)
