"""Keeps an equal-number allocation completable while agents pick.

With copies or forbidden pairs, a greedy pick can leave a later agent nothing that she may
take. `Completion` holds one full allocation that extends the picks so far, and repairs it
along augmenting paths.
"""

from __future__ import annotations

from collections import deque

from fairalloc.errors import InputError
from fairalloc.model.setting import Setting


class Completion:
    """A feasible equal-number allocation whose unpicked part may still change."""

    def __init__(self, setting: Setting) -> None:
        """Raises `InputError`, with the numbers that clash, where no allocation exists."""
        self._setting = setting
        self._stock = [setting.copies_of(item) for item in setting.items]
        self._held: list[set[int]] = [set() for _ in setting.agents]
        #: For each item, the agents who hold it without having picked it.
        self._pencilled: list[set[int]] = [set() for _ in setting.items]
        free = dict.fromkeys(item for item in setting.items if self._stock[item])
        for agent in range(len(setting.agents)):
            for _ in range(setting.bundle_size or 0):
                item = next((k for k in free if self._stock[k] and self._wants(agent, k)), None)
                if item is not None:
                    self._give(agent, item)
                    if not self._stock[item]:
                        del free[item]
                elif stuck := self._augment(agent):
                    raise self._clash(stuck)

    def pick(self, agent: int, item: int) -> bool:
        """Fix `item` as the agent's, unless some bundle could then no longer be filled."""
        if item not in self._held[agent] and not self._exchange(agent, item):
            return False
        self._pencilled[item].discard(agent)
        return True

    def _exchange(self, agent: int, item: int) -> bool:
        # She releases all her pencilled items, so that a path may end at any of them.
        released = [k for k in self._held[agent] if agent in self._pencilled[k]]
        for k in released:
            self._take(agent, k)
        done = not self._augment(agent, only=item)
        for k in [k for k in released if self._stock[k]][: len(released) - done]:
            self._give(agent, k)
        return done

    def _augment(self, start: int, only: int | None = None) -> list[int]:
        """Give `start` one more item. On failure, return the agents who are stuck with her."""
        gives_up: dict[int, int | None] = {start: None}
        wanted_by: dict[int, int] = {}
        unseen = list(self._setting.items)
        queue = deque([start])
        while queue:
            agent = queue.popleft()
            choices = [only] if agent == start and only is not None else unseen
            for item in choices:
                if item in wanted_by or not self._wants(agent, item):
                    continue
                wanted_by[item] = agent
                if self._stock[item]:
                    self._shift(item, wanted_by, gives_up)
                    return []
                for holder in sorted(self._pencilled[item] - gives_up.keys()):
                    gives_up[holder] = item
                    queue.append(holder)
            if choices is unseen:
                unseen = [item for item in unseen if item not in wanted_by]
        return sorted(gives_up)

    def _shift(
        self, item: int | None, wanted_by: dict[int, int], gives_up: dict[int, int | None]
    ) -> None:
        while item is not None:
            agent = wanted_by[item]
            self._give(agent, item)
            if (item := gives_up[agent]) is not None:
                self._take(agent, item)

    def _wants(self, agent: int, item: int) -> bool:
        return item not in self._held[agent] and self._setting.allows(agent, item)

    def _give(self, agent: int, item: int) -> None:
        self._held[agent].add(item)
        self._pencilled[item].add(agent)
        self._stock[item] -= 1

    def _take(self, agent: int, item: int) -> None:
        self._held[agent].remove(item)
        self._pencilled[item].remove(agent)
        self._stock[item] += 1

    def _clash(self, stuck: list[int]) -> InputError:
        setting = self._setting
        within_reach = sum(
            min(setting.copies_of(item), sum(setting.allows(agent, item) for agent in stuck))
            for item in setting.items
        )
        names = ", ".join(setting.agents[agent] for agent in stuck[:6]) + ", ..." * (len(stuck) > 6)
        return InputError(
            f"demand cannot be met: {len(stuck)} × bundle_size {setting.bundle_size} = "
            f"{len(stuck) * (setting.bundle_size or 0)} objects are needed for {names}, but "
            f"copies and forbidden pairs leave only {within_reach} within their reach"
        )
