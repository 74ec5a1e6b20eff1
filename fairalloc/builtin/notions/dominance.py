"""Notions that use only each agent's ranking of single objects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairalloc.builtin.notions.hints import some_best
from fairalloc.builtin.notions.swaps import some_swap, swap_words
from fairalloc.builtin.sources import SWAP_BOUNDED_ENVY
from fairalloc.plugin import Allocation, Bundle, Formula, Snapshot, Term, count, every, notion, some

_SOURCE = f"the object-by-object comparison of {SWAP_BOUNDED_ENVY}, §2"


def dominates(a: Allocation, i: int, mine: Bundle, theirs: Bundle) -> Formula:
    """Each object of `theirs` can be matched to one of `mine` that i ranks at least as high."""
    if a.periods:
        return every(
            a.periods,
            lambda tightest: a.value(i, mine.at(tightest)) >= a.value(i, theirs.at(tightest)),
        )

    def as_good(bundle: Bundle, level: Bundle) -> Term:
        return count(bundle, lambda each: a.value(i, each) >= a.value(i, level))

    return every(theirs, lambda tightest: as_good(mine, tightest) >= as_good(theirs, tightest))


def _outcome(a: Allocation) -> str:
    if a.periods:
        return "leaves {left} against {right} in {tightest}, the tightest period"
    return "leaves {left} against {right} objects at least as good as {tightest}"


@notion(symmetric=True, source=_SOURCE)
def sd_ef1(a: Allocation, i: int, j: int) -> Formula:
    """After at most one removal, the envier's bundle dominates object by object."""

    def without(removed: Bundle) -> Formula:
        return dominates(a, i, a[i], a[j] - removed)

    bounded = some(a[j], without) if a.periods else some_best(i, a[j], without)
    return dominates(a, i, a[i], a[j]) | bounded.says("removing {removed} " + _outcome(a))


@notion(symmetric=True, source=_SOURCE)
def sd_swap_ef(a: Allocation, i: int, j: int) -> Formula:
    """After at most one exchange, the envier's bundle dominates object by object."""
    bounded = some_swap(a, i, j, lambda mine, theirs: dominates(a, i, mine, theirs))
    return dominates(a, i, a[i], a[j]) | bounded.says(f"{swap_words(a)} {_outcome(a)}")


@sd_ef1.fast_path
def _sd_ef1(snapshot: Snapshot) -> Any:
    if snapshot.environment == "multi-dimensional":
        return _loses_one_period(snapshot)
    mine, theirs = _ranked(snapshot)
    return (mine[:, 1:] >= theirs[:, :-1]).all(axis=1)


@sd_swap_ef.fast_path
def _sd_swap_ef(snapshot: Snapshot) -> Any:
    return _loses_one_period(snapshot) if snapshot.environment == "multi-dimensional" else None


def _loses_one_period(snapshot: Snapshot) -> Any:
    own = snapshot.seen.diagonal(axis1=0, axis2=2).T
    return (snapshot.seen > own[:, :, None]).sum(axis=1) <= 1


def _ranked(snapshot: Snapshot) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each bundle from worst to best, with -1 for the places that it leaves empty."""
    theirs = np.sort(np.where(snapshot.held >= 0, snapshot.seen, -1), axis=1)
    return theirs.diagonal(axis1=0, axis2=2).T[:, :, None], theirs
