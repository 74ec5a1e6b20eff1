"""TTC+SD: before each period's picks, agents trade the bundles that they hold so far."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairalloc.builtin.mechanisms.ttc_outcomes import ttc_sd_outcomes
from fairalloc.builtin.sources import SWAP_BOUNDED_ENVY
from fairalloc.plugin import Draft, Market, Order, mechanism

#: For each step of top trading cycles, its cycles.
Steps = list[list[list[int]]]


@mechanism(
    environments="multi-dimensional",
    guarantees=("ef1", "swap-be"),
    supports=("copies", "forbidden", "uneven-supply", "non-additive"),
    source=f"{SWAP_BOUNDED_ENVY}, §3.2.2",
)
def ttc_sd(market: Market, *, order: Order) -> list[list[int]]:
    """Each period: top trading cycles on the bundles so far, then the last to trade pick first."""
    return _run(market, order, lambda state: _top_trading_cycles(market, state, order))


def _run(market: Market, order: Order, trading: Callable[[Draft], Steps]) -> list[list[int]]:
    state = market.draft()
    priority = {agent: place for place, agent in enumerate(order)}
    for period in market.periods:
        steps = trading(state) if period else [[list(order)]]
        for cycle in (cycle for step in steps for cycle in step) if period else ():
            state.trade(cycle, period)
        for step in reversed(steps):
            for agent in sorted((a for cycle in step for a in cycle), key=priority.__getitem__):
                state.pick(agent, period)
    # With forbidden pairs, a bundle's new holder may take what its old one had to leave.
    for agent in (agent for agent in order if len(state.bundles[agent]) < len(market.periods)):
        for period in (period for period in market.periods if state.available(agent, period)):
            state.pick(agent, period)
    return state.bundles


def _top_trading_cycles(market: Market, state: Draft, order: Order) -> Steps:
    steps: Steps = []
    left = list(order)
    points_to: dict[int, int] = {}
    while left:
        for i in (i for i in left if points_to.get(i) not in left):
            holders = [j for j in left if all(market.allows(i, k) for k in state.bundles[j])]
            bundles = [state.bundles[j] for j in holders]
            best = market.favourite(i, bundles)
            points_to[i] = next(j for j in holders if state.bundles[j] is best)
        steps.append(_cycles(left, points_to))
        traded = {agent for cycle in steps[-1] for agent in cycle}
        left = [agent for agent in left if agent not in traded]
    return steps


def _cycles(agents: list[int], points_to: dict[int, int]) -> list[list[int]]:
    cycles = []
    visited: set[int] = set()
    for agent in agents:
        walk = []
        while agent not in visited:
            visited.add(agent)
            walk.append(agent)
            agent = points_to[agent]
        if agent in walk:
            cycles.append(walk[walk.index(agent) :])
    return cycles


@ttc_sd.fast_path
def _in_numpy(market: Market, values: NDArray[Any], *, order: Order) -> list[list[int]] | None:
    if values.dtype != np.int64 or market._setting.features & {"forbidden"}:
        return None

    def trading(state: Draft) -> Steps:
        # [i, k]: i's value of the bundle of the k-th agent in the order.
        worth = np.zeros((len(order), len(order)), np.int64)
        bundles = [state.bundles[agent] for agent in order]
        for place in range(max(map(len, bundles))):
            held = np.array([bundle[place] if place < len(bundle) else -1 for bundle in bundles])
            column = values.take(held, axis=1)
            column[:, held < 0] = 0
            worth += column
        return _follow_paths(worth, order)

    return _run(market, order, trading)


def _follow_paths(worth: NDArray[Any], order: Order) -> Steps:
    """The same cycles, one at a time. A cycle's step follows all that its members preferred."""
    gone = np.zeros(len(order), np.int64)
    cleared_in = np.zeros(len(order), np.int64)
    steps: Steps = []
    path: list[int] = []
    place_on_path: dict[int, int] = {}
    for start in range(len(order)):
        target = start
        while path or not gone[start]:
            if target not in place_on_path:
                place_on_path[target] = len(path)
                path.append(target)
            else:
                cycle = path[place_on_path[target] :]
                del path[place_on_path[target] :]
                step = 0
                for k, got in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
                    row = worth[order[k]]
                    preferred = row > row[got]
                    preferred[:got] = row[:got] >= row[got]
                    step = max(step, int((cleared_in * preferred).max()))
                gone[cycle], cleared_in[cycle] = -1, step + 1
                if step == len(steps):
                    steps.append([])
                steps[step].append([order[k] for k in cycle])
            if path:
                target = int((worth[order[path[-1]]] | gone).argmax())
    return steps


ttc_sd.outcomes(ttc_sd_outcomes)
