"""Claims with `exists`: every instance has an allocation with the notions."""

from __future__ import annotations

from contextlib import suppress
from itertools import pairwise

from fairalloc.errors import Fault, at
from fairalloc.logic.bundles import AllocationSpace, every
from fairalloc.logic.formulas import any_of
from fairalloc.model.allocations import count_allocations
from fairalloc.plugin.bound import whole
from fairalloc.search import judging
from fairalloc.search.existence import by_agent
from fairalloc.search.existence.complaints import Entangled
from fairalloc.search.finding import Search
from fairalloc.search.problem import Point, Problem, Witness
from fairalloc.solver.grounding import Grounding
from fairalloc.solver.program import Solution, minus

ROUTE = "refinement over allocations"
#: Up to this many allocations, a counterexample is checked by trying each, with no solver.
_LISTED = 20_000


def search(problem: Problem) -> None:
    with at(", ".join(notion.label for notion in problem.notions)):
        if problem.best is None and by_agent.suits(problem):
            problem.route = by_agent.ROUTE
            with suppress(Entangled):
                if (point := by_agent.counterexample(problem)) is None:
                    return
                _accepted(problem, point)
        _refine(problem)


def _refine(problem: Problem) -> None:
    """One model of all agents' values. It suits any notion, and finds the smallest."""
    problem.route = ROUTE
    grounding = problem.grounding()
    _order_objects(problem, grounding)
    notions = judging.cheapest_first(problem.notions)
    space = AllocationSpace(problem.setting)
    grounding.require(every(space, lambda a: any_of(~whole(each, a) for each in notions)))
    problem.smallest(grounding, lambda solution: offer(problem, solution))


def offer(problem: Problem, solution: Solution) -> bool:
    if not _accepted(problem, problem.point(solution)):
        raise Fault("the solver's counterexample fails the exact check")
    return True


def _accepted(problem: Problem, point: Point) -> bool:
    check = Search(judging.read(instance := problem.instance(point)), problem.notions)
    (check.by_listing if count_allocations(problem.setting) <= _LISTED else check.run)()
    if check.found or not problem.in_domain(point):
        return False
    problem.offer(Witness(point, instance))
    return True


def _order_objects(problem: Problem, grounding: Grounding) -> None:
    """Renaming objects changes nothing, so let the first agent rank them as listed."""
    setting, worth = problem.setting, grounding.values.worth
    for period in range(1 if problem.span.stationary else max(len(setting.periods), 1)):
        for better, worse in pairwise(setting.items_in(period)):
            grounding.program.row(minus(worth(0, (better,)), worth(0, (worse,))), ">=")
