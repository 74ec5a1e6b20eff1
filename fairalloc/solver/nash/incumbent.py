"""The best allocation so far, and the local search that improves it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from fairalloc import clock

#: Two agents try every split of at most this many of their objects.
_SPLIT_OBJECTS = 10
_SPLITS = (np.arange(2**_SPLIT_OBJECTS)[:, None] >> np.arange(_SPLIT_OBJECTS) & 1).astype(float)
#: Splits in a row without a gain, before giving up.
_PATIENCE = 10_000
#: A step must gain more than rounding could, or the search might cycle.
_GAIN = 1 + 1e-12


def members(bundle: int) -> list[int]:
    """The objects of a bundle, which has a bit for each."""
    objects = []
    while bundle:
        objects.append((bundle & -bundle).bit_length() - 1)
        bundle &= bundle - 1
    return objects


def _even_split(values: list[int], shares: int) -> int:
    """The greatest product of shares, if objects below the average could be cut into units."""
    total, product = sum(values), 1
    for value in sorted(values, reverse=True):
        if shares == 1 or value * shares < total:
            break
        total, product, shares = total - value, product * value, shares - 1
    each, spare = divmod(total, shares)
    return product * math.prod([each + 1] * spare + [each] * (shares - spare))


class Incumbent:
    """Starts from a largest matching. An owner of -1 stands for anyone."""

    def __init__(self, values: NDArray[np.int64], matched: NDArray[np.int64]) -> None:
        self.values = values
        self.owners = matched
        self.served = int((matched >= 0).sum())
        self.product = 0
        self._draw = np.random.default_rng(0)
        #: No allocation that serves as many agents has a greater product.
        self.bound = _even_split(values.max(axis=0).tolist(), self.served)
        self.offer(matched)

    @property
    def optimal(self) -> bool:
        return self.product >= self.bound

    def utilities(self, owners: NDArray[np.int64]) -> NDArray[np.int64]:
        totals = np.zeros(len(self.values), dtype=np.int64)
        np.add.at(totals, owners, self.values[owners, np.arange(len(owners))])
        return totals

    def offer(self, owners: NDArray[np.int64]) -> None:
        owners = np.where(owners < 0, self.values.argmax(axis=0), owners)
        factors = [utility for utility in self.utilities(owners).tolist() if utility]
        if len(factors) == self.served and math.prod(factors) > self.product:
            self.owners, self.product = owners, math.prod(factors)

    def offer_bundles(self, bundles: Iterable[int]) -> None:
        """One for each agent, in order."""
        owners = np.full(len(self.owners), -1)
        for agent, bundle in enumerate(bundles):
            owners[members(bundle)] = agent
        self.offer(owners)

    def bundles(self) -> list[int]:
        bundles = [0] * len(self.values)
        for item, agent in enumerate(self.owners.tolist()):
            bundles[agent] |= 1 << item
        return bundles

    def cap(self, logarithm: float) -> None:
        """Record that no allocation better than this one has a product above e^logarithm."""
        bits = logarithm / math.log(2) * (1 + 1e-14) + 1e-12
        shift = max(0, int(bits) - 60)
        self.bound = max(self.product, min(self.bound, math.ceil(2 ** (bits - shift)) << shift))

    def climb(self, start: NDArray[np.int64]) -> None:
        """Offer a local optimum near `start`, under moves of one object and swaps of two."""
        owners = start.copy()
        values = self.values.astype(float)
        objects = np.arange(len(owners))
        try:
            moved = True
            while moved:
                moved = False
                # Not quite 0 for nothing, so that serving an agent counts as a gain.
                utilities = np.maximum(self.utilities(owners), 1e-30)
                for item in objects:
                    clock.check()
                    giver = owners[item]
                    kept = max(utilities[giver] - values[giver, item], 1e-30)
                    moves = (1 + values[:, item] / utilities) * kept
                    moves[giver] = 0
                    theirs = utilities[owners]
                    swaps = (kept + values[giver]) * (
                        (theirs - values[owners, objects] + values[owners, item]) / theirs
                    )
                    swaps[owners == giver] = 0
                    if max(moves.max(), swaps.max()) <= utilities[giver] * _GAIN:
                        continue
                    before = owners.copy()
                    if moves.max() >= swaps.max():
                        owners[item] = moves.argmax()
                    else:
                        other = swaps.argmax()
                        owners[item], owners[other] = owners[other], giver
                    pair = [giver, owners[item]]
                    after = np.maximum(self.utilities(owners), 1e-30)
                    # The estimate above cancels badly when values span many magnitudes.
                    if after[pair].prod() > utilities[pair].prod() * _GAIN:
                        utilities, moved = after, True
                    else:
                        owners = before
        finally:
            self.offer(owners)

    def resplit(self, enough: Callable[[], bool]) -> None:
        """Let pairs of agents redivide their objects. Equal splits are taken, to cross plateaus."""
        draw = self._draw
        owners = self.owners.copy()
        utilities = self.utilities(owners)
        agents = len(utilities)
        stale = 0
        while stale < min(_PATIENCE, 10 * agents**2) and not enough():
            clock.check()
            pair = draw.choice(agents, 2, replace=False)
            extreme = (utilities.argmin(), utilities.argmax(), pair[0], pair[0])[stale % 4]
            if extreme != pair[1]:
                pair[0] = extreme
            shared = np.flatnonzero((owners == pair[0]) | (owners == pair[1]))
            shared = draw.permutation(shared)[:_SPLIT_OBJECTS]
            first, second = self.values[pair[0], shared], self.values[pair[1], shared]
            mine = owners[shared] == pair[0]
            kept = utilities[pair[0]] - first @ mine, utilities[pair[1]] - second @ ~mine
            splits = _SPLITS[: 2 ** len(shared), : len(shared)]
            products = (kept[0] + splits @ first) * (kept[1] + splits[::-1] @ second)
            mine = splits[draw.choice(np.flatnonzero(products == products.max()))] > 0
            owners[shared] = np.where(mine, pair[0], pair[1])
            before, product = math.prod(utilities[pair].tolist()), self.product
            utilities[pair] = kept[0] + first @ mine, kept[1] + second @ ~mine
            if math.prod(utilities[pair].tolist()) > before:
                self.offer(owners)
            stale = 0 if self.product > product else stale + 1
