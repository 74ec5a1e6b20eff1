"""Every run of TTC+SD as one formula.

Bundles keep their identity while agents trade them, so objects can be renamed until bundle b
takes object b in each period, and agent b ends up with bundle b. Flags say who holds which bundle
in each period, and in which step of top trading cycles each bundle went.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations, pairwise, permutations, product

from fairalloc.logic.formulas import as_formula
from fairalloc.plugin import Formula, Order, Outcome, Sketch, Term, all_of, any_of, count

#: [agent][bundle]
Holdings = list[list[Formula]]
#: [agent][bundle]
Worths = list[list[Term]]
#: Of two bundles.
Relation = Callable[[int, int], Formula]


def ttc_sd_outcomes(sketch: Sketch, *, order: Order) -> Iterator[Outcome]:
    agents = sketch.agents
    bundles = [[sketch.objects_in(t)[b] for t in sketch.periods] for b in agents]
    holds = [[[sketch.flag() for _ in agents] for _ in agents] for _ in sketch.periods[1:]]
    holds.append([[as_formula(i == b) for b in agents] for i in agents])
    rules: list[Formula] = []
    implied: list[Formula] = []
    listing: list[Term] = []
    for period, now in enumerate(holds):
        so_far = [[sketch.value(i, bundle[:period]) for bundle in bundles] for i in agents]
        offered = [[sketch.value(i, bundle[period]) for bundle in bundles] for i in agents]
        for line in (*now, *zip(*now, strict=True)):
            rules += [any_of(line), *(~x | ~y for x, y in combinations(line, 2))]
        picks_before = _ahead(now, order)
        if period:
            #: [b][s]: bundle b was still there after step s.
            stays = [[sketch.flag() for _ in agents[1:]] for _ in agents]
            rules += _trading(holds[period - 1], now, order, stays, so_far)
            implied += _consequences(holds[period - 1], now, so_far, offered)
            picks_before = _later_steps_first(_goes_before(stays), picks_before)
        for i, (b, c) in product(agents, permutations(agents, 2)):
            rules.append(~now[i][b] | picks_before(c, b) | (offered[i][b] >= offered[i][c]))
        listing += [
            count([picks_before(c, b) for c in agents if c != b], lambda before: before)
            for b in agents
        ]
    yield Outcome(bundles, all_of(rules), listing, all_of(implied))


def _consequences(
    before: Holdings, now: Holdings, so_far: Worths, offered: Worths
) -> Iterator[Formula]:
    """What the paper's proof uses: trades help, and an envier picks before the one she envies."""
    for i in range(len(now)):
        yield from (any_of(before[i]), any_of(now[i]))
        for b, c in permutations(range(len(now)), 2):
            content = so_far[i][b] >= so_far[i][c]
            yield ~now[i][b] | ~before[i][c] | content
            yield ~now[i][b] | content | (offered[i][b] >= offered[i][c])


def _ahead(holds: Holdings, order: Order) -> Relation:
    """The first bundle's holder comes before the second's in the order."""
    return cache(lambda b, c: any_of(holds[i][b] & holds[j][c] for i, j in combinations(order, 2)))


def _goes_before(stays: Sequence[Sequence[Formula]]) -> Relation:
    return cache(lambda b, c: any_of(~x & y for x, y in zip(stays[b], stays[c], strict=True)))


def _later_steps_first(goes_before: Relation, ahead: Relation) -> Relation:
    return cache(lambda b, c: goes_before(c, b) | (~goes_before(b, c) & ahead(b, c)))


def _trading(
    before: Holdings, now: Holdings, order: Order, stays: list[list[Formula]], so_far: Worths
) -> Iterator[Formula]:
    agents = range(len(order))
    ahead, goes_before = _ahead(before, order), _goes_before(stays)
    yield from (first | ~second for line in stays for first, second in pairwise(line))
    # [b]: b goes in the first step, or its taker preferred a bundle of the step just before.
    waited = [[all_of(~flag for flag in stays[b])] for b in agents]
    for b, c in permutations(agents, 2):
        just_before = all_of(x | ~y for x, y in zip(stays[c], stays[b][1:], strict=False))
        for i in agents:
            mine, other = so_far[i][b], so_far[i][c]
            prefers = (other > mine) | ((other >= mine) & ahead(c, b))
            content = (mine > other) | ((mine >= other) & ahead(b, c))
            yield ~now[i][b] | content | goes_before(c, b)
            waited[b].append(now[i][b] & prefers & just_before)
            for x, y in zip(stays[b], stays[c], strict=True):
                yield ~now[i][b] | ~before[i][c] | ~x | y
    # A step clears all the cycles that it can, so in each cycle somebody waited.
    follows = [[any_of(now[i][b] & before[i][c] for i in agents) for c in agents] for b in agents]
    reaches = [any_of(cases) for cases in waited]
    for _ in agents[1:]:
        reaches = [
            any_of((reaches[b], *(follows[b][c] & reaches[c] for c in agents if c != b)))
            for b in agents
        ]
    yield from reaches
