"""Close the gap between the best allocation and the bound, where every agent can be served."""

from __future__ import annotations

import math

from fairalloc.errors import TooLarge
from fairalloc.solver.nash.demand import Market
from fairalloc.solver.nash.incumbent import Incumbent
from fairalloc.solver.nash.prices import equilibrium, tighten
from fairalloc.solver.nash.programs import choose_bundles, choose_objects
from fairalloc.solver.nash.sweep import sweep

#: So few bundles are quicker to try than better prices are to find.
_FEW_BUNDLES = 600
_MAX_BUNDLES = 10_000
_MAX_UTILITIES = 50_000
_WIDTH = 1000
#: With more objects for each agent, dividing them changes little and column generation crawls.
_LARGE_SHARE = 12


def optimize(best: Incumbent) -> None:
    """Make `best` optimal, or raise `LimitReached`."""
    prices, buyers = equilibrium(best.values)
    best.climb(buyers)
    market = Market(best.values, prices)
    best.cap(market.bound)
    gap = _gap(best, market)
    menus = market.menus(gap, _FEW_BUNDLES, distinct=False)
    if menus and sweep(best, market, menus, gap, _WIDTH) >= _gap(best, market):
        return
    if len(prices) <= _LARGE_SHARE * len(best.values):
        market = tighten(market, best)
    gap = _gap(best, market) / 32
    while best.product < best.bound:
        gap = min(max(2 * gap, 4 * market.margin), _gap(best, market))
        _search_within(best, market, gap)
        if gap >= _gap(best, market):
            return
        best.cap(market.bound - gap + market.margin)


def _gap(best: Incumbent, market: Market) -> float:
    """Every better allocation is within this of the bound, even as floats reckon it."""
    return market.bound - math.log(best.product) + market.margin


def _search_within(best: Incumbent, market: Market, gap: float) -> None:
    """Offer the best allocation within `gap` of the bound, if there is one."""
    if menus := market.menus(gap, _MAX_BUNDLES, distinct=False):
        if sweep(best, market, menus, gap, _WIDTH) < min(gap, _gap(best, market)):
            choose_bundles(best, market, menus, gap)
        return
    best.resplit(3)
    gap = min(gap, _gap(best, market))
    menus = market.menus(gap, _MAX_UTILITIES, distinct=True)
    if not menus:
        raise TooLarge("too many bundles could be part of the best allocation")
    if all(menus.values()):
        choose_objects(best, market, menus, gap)
