"""Whole numbers that stand for logarithms, rounded so that no better allocation is ruled out."""

from __future__ import annotations

import math
from decimal import Context, Decimal, localcontext

import numpy as np
from numpy.typing import NDArray

from fairalloc import clock

#: Steps across the widest range that an agent's logarithm has.
_STEPS = 2**30
#: Even the finest steps, from the narrowest range, are far coarser than these digits.
_NARROWEST = Decimal("1e-19")
_DIGITS = Context(prec=45)


class Scores:
    """`choices` has, for each agent, the utility that each of her Booleans stands for."""

    def __init__(self, values: NDArray[np.int64], choices: list[dict[int, int]]) -> None:
        agents, objects = values.shape
        base = int(values[values > 0].min())
        with localcontext(_DIGITS):
            # If all values are nearly equal, a utility tells how many objects make it up. Those
            # counts have a fixed sum, so charging for them leaves the steps for what differs.
            charge = Decimal(0)
            if (int(values.max()) - base) * objects < base:
                charge = (1 + Decimal(1) / (objects // agents)).ln()
            logs = {}
            for utility in {utility for own in choices for utility in own.values()}:
                clock.check()
                logs[utility] = Decimal(utility).ln() - charge * (utility // base)
            leasts = [min(logs[utility] for utility in own.values()) for own in choices]
            rises = {
                level: logs[utility] - least
                for own, least in zip(choices, leasts, strict=True)
                for level, utility in own.items()
            }
            self._origin: Decimal = sum(leasts) + charge * objects
            self._steps: Decimal = _STEPS / max(*rises.values(), _NARROWEST)
            #: By Boolean.
            self.terms = {level: math.ceil(rise * self._steps) for level, rise in rises.items()}

    def needed(self, product: int, floor: float) -> int:
        """A score that any allocation has whose product reaches `product` and e^floor."""
        with localcontext(_DIGITS):
            logarithm = max(Decimal(floor), Decimal(product).ln())
            return math.floor((logarithm - self._origin) * self._steps) - 1
