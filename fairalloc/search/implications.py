"""Claims with `given`: every allocation with the premises has the notions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, pairwise, permutations, product

from fairalloc import clock
from fairalloc.errors import Fault, TooLarge, at
from fairalloc.logic.bundles import known_allocation
from fairalloc.model.setting import Bundles
from fairalloc.plugin.bound import Bound, whole
from fairalloc.plugin.definitions import Notion
from fairalloc.search import judging
from fairalloc.search.problem import Problem, Witness
from fairalloc.solver.grounding import Grounding
from fairalloc.solver.program import Solution

ROUTE = "one model for each shape of allocation"
_MAX_SHAPES = 100_000


def shapes(problem: Problem, symmetric: bool) -> Iterator[Bundles]:
    """Allocations that stand for all the others, once objects are renamed.

    A formula cannot name an object, so renaming is always safe. Agents and periods are
    reordered only where the notions are declared `symmetric`.
    """
    setting = problem.setting
    agents, objects = len(setting.agents), len(setting.items)
    if setting.periods:
        # Stationary values tie the periods together, so only the first can be renamed freely.
        same = [tuple(range(agents))]
        later = (
            list(permutations(range(agents))) if problem.span.stationary and agents < 9 else same
        )
        if problem.span.stationary and (
            agents >= 9 or len(later) ** (len(setting.periods) - 1) > _MAX_SHAPES
        ):
            raise TooLarge(f"too large to model: over {_MAX_SHAPES:,} shapes of allocation")
        for plan in product(same, *[later] * (len(setting.periods) - 1)):
            if not symmetric or list(plan) == sorted(plan):
                yield tuple(
                    frozenset(t * agents + picks[i] for t, picks in enumerate(plan))
                    for i in range(agents)
                )
        return
    for sizes in (
        [[setting.bundle_size] * agents] if setting.bundle_size else _splits(objects, agents)
    ):
        clock.check()
        if not symmetric or sizes == sorted(sizes):
            yield tuple(frozenset(range(*ends)) for ends in pairwise(accumulate(sizes, initial=0)))


def _splits(objects: int, agents: int) -> Iterator[list[int]]:
    for bars in combinations(range(objects + agents - 1), agents - 1):
        yield [right - left - 1 for left, right in pairwise((-1, *bars, objects + agents - 1))]


def premised(problem: Problem, given: Sequence[Bound[Notion]], bundles: Bundles) -> Grounding:
    grounding = problem.grounding()
    for notion in given:
        with at(notion.label):
            grounding.presume(whole(notion, known_allocation(problem.setting, bundles)))
    return grounding


def search(problem: Problem, given: Sequence[Bound[Notion]]) -> None:
    problem.route = ROUTE
    symmetric = _symmetric([*given, *problem.notions])
    for bundles in shapes(problem, symmetric):

        def offer(solution: Solution, bundles: Bundles = bundles) -> bool:
            point = problem.point(solution)
            reading = judging.read(instance := problem.instance(point))
            if not (
                problem.in_domain(point)
                and judging.satisfies(reading, bundles, given)
                and not judging.satisfies(reading, bundles, problem.notions)
            ):
                raise Fault("the solver's counterexample fails the exact check")
            problem.offer(Witness(point, instance, bundles))
            return True

        # One at a time: a solver proves each far sooner than their disjunction.
        tried = set()
        for (place, subject), violation in problem.violations(bundles):
            alike = symmetric and not problem.span.stationary
            kind = (place, *(len(bundles[k]) if alike else k for k in subject))
            if kind not in tried:
                tried.add(kind)
                grounding = premised(problem, given, bundles)
                problem.require_any(grounding, [violation])
                problem.smallest(grounding, offer)


def is_vacuous(problem: Problem, given: Sequence[Bound[Notion]]) -> bool:
    """Whether no instance in scope has an allocation with the premises."""
    cases = list(shapes(problem, _symmetric(given)))
    # Equal values meet most premises, and need no solver.
    for value in dict.fromkeys((problem.span.low, problem.span.high)):
        reading = judging.read(problem.instance([1] + [value] * len(problem.unknowns.variables)))
        if any(judging.satisfies(reading, bundles, given) for bundles in cases):
            return False
    return not any(premised(problem, given, bundles).solve() for bundles in cases)


def _symmetric(notions: Sequence[Bound[Notion]]) -> bool:
    return all(notion.definition._symmetric for notion in notions)
