"""The choices that prices leave open, on CP-SAT. Its logarithms are rounded, so it only proposes."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from fairalloc import clock
from fairalloc.errors import TooLarge
from fairalloc.solver.cpsat import CpSat
from fairalloc.solver.nash.demand import Bundle, Market
from fairalloc.solver.nash.incumbent import Incumbent, members
from fairalloc.solver.program import ONE, Program, Solution

_PARAMETERS = {"linearization_level": 2, "cp_model_probing_level": 0, "symmetry_level": 0}
#: Steps to one unit of logarithm.
_RESOLUTION = 2**32
#: Sets of utilities that rounding cannot tell from the best, before giving up.
_MAX_NEAR_TIES = 100


def choose_bundles(
    best: Incumbent, market: Market, menus: dict[int, list[Bundle]], gap: float
) -> None:
    """Offer the best allocation within `gap` of the bound, with a Boolean for each bundle."""
    program = Program()
    picks = {kind: {program.boolean(): bundle for bundle in menu} for kind, menu in menus.items()}
    takers: dict[int, list[int]] = defaultdict(list)
    for kind, count in Counter(market.kinds).items():
        program.row({**dict.fromkeys(picks[kind], 1), ONE: -count}, "==")
        for pick, bundle in picks[kind].items():
            for item in members(bundle.objects):
                takers[item].append(pick)
    _supply(program, takers, market, gap)

    def offer(solution: Solution) -> None:
        chosen = {
            kind: [bundle.objects for pick, bundle in menu.items() if solution.holds(pick)]
            for kind, menu in picks.items()
        }
        best.offer_bundles(chosen[kind].pop() for kind in market.kinds)

    levels = {pick: bundle.utility for menu in picks.values() for pick, bundle in menu.items()}
    _settle(program, levels, offer, best, market.bound - gap)


def choose_objects(
    best: Incumbent, market: Market, menus: dict[int, list[Bundle]], gap: float
) -> None:
    """The same with a Boolean for each object and each utility of an agent, where bundles abound."""
    program = Program()
    shelves = market.shelves(gap)
    takers: dict[int, list[int]] = defaultdict(list)
    pairs: dict[int, tuple[int, int]] = {}
    levels: dict[int, int] = {}
    for agent, kind in enumerate(market.kinds):
        utility = {}
        for item, value in zip(shelves[kind].objects, shelves[kind].values, strict=True):
            takes = program.boolean()
            takers[item].append(takes)
            utility[takes], pairs[takes] = value, (agent, item)
        own = {program.boolean(): bundle.utility for bundle in menus[kind]}
        least = min(own.values())
        program.row({**dict.fromkeys(own, 1), ONE: -1}, "==")
        program.row({**utility, **{k: least - u for k, u in own.items()}, ONE: -least}, "==")
        levels |= own
    _supply(program, takers, market, gap)

    def offer(solution: Solution) -> None:
        owners = np.full(len(best.owners), -1)
        for takes, (agent, item) in pairs.items():
            if solution.holds(takes):
                owners[item] = agent
        best.offer(owners)

    _settle(program, levels, offer, best, market.bound - gap)


def _supply(program: Program, takers: dict[int, list[int]], market: Market, gap: float) -> None:
    """An object goes at most once. Left over, it takes its price off the bound."""
    for item, price in enumerate(market.prices):
        program.row({**dict.fromkeys(takers[item], -1), ONE: 1}, "==" if price > gap else ">=")


def _settle(
    program: Program,
    levels: dict[int, int],
    offer: Callable[[Solution], None],
    best: Incumbent,
    floor: float,
) -> None:
    """Offer solutions until no other has a logarithm above both `floor` and the incumbent's.

    `levels` gives the utility that each of some Booleans stands for; one holds for each agent.
    """
    # Rounded up, with one step more for the error of the float.
    score = {k: math.ceil(math.log(u) * _RESOLUTION) + 1 for k, u in levels.items()}
    solver = CpSat(program, _PARAMETERS)
    seen: Iterable[int] = best.utilities(best.owners).tolist()
    for _ in range(_MAX_NEAR_TIES):
        _exclude(program, levels, Counter(seen))
        needed = math.floor(max(floor, math.log(best.product)) * _RESOLUTION) - 1
        program.row({**score, ONE: -needed}, ">=")
        solution = solver.solve(maximize=score)
        if solution is None:
            return
        offer(solution)
        if not solution.optimal:
            raise clock.expired()
        seen = [utility for level, utility in levels.items() if solution.holds(level)]
    raise TooLarge("too many allocations have nearly the same Nash welfare")


def _exclude(program: Program, levels: dict[int, int], counts: Counter[int]) -> None:
    """Rule out these utilities, whoever has them: some utility must occur more often."""
    alike: dict[int, dict[int, int]] = defaultdict(dict)
    for level, utility in levels.items():
        alike[utility][level] = 1
    escapes = []
    for utility, terms in alike.items():
        if not counts[utility]:
            escapes += terms
        elif len(terms) > counts[utility]:
            escapes.append(program.boolean())
            program.row({**terms, ONE: -counts[utility]}, ">", when=escapes[-1:])
    program.clause(escapes)
