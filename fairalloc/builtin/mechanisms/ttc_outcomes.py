"""Every run of TTC+SD as one formula.

Bundles keep their identity while agents trade them, so objects can be renamed until bundle b
takes object b in each period, and agent b ends up with bundle b. Flags say who holds which bundle
in each period, and in which step of top trading cycles each bundle went.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

from fairalloc.logic.formulas import as_formula
from fairalloc.plugin import Formula, Order, Outcome, Sketch, Term, all_of, any_of, count

#: [agent][bundle]
Holdings = list[list[Formula]]


def ttc_sd_outcomes(sketch: Sketch, *, order: Order) -> Iterator[Outcome]:
    agents = sketch.agents
    bundles = [[sketch.objects_in(t)[b] for t in sketch.periods] for b in agents]
    holds = [[[sketch.flag() for _ in agents] for _ in agents] for _ in sketch.periods[1:]]
    holds.append([[as_formula(i == b) for b in agents] for i in agents])
    rules: list[Formula] = []
    listing: list[Term] = []
    for period, now in enumerate(holds):
        rules += [count(line, lambda flag: flag) == 1 for line in (*now, *zip(*now, strict=True))]
        turn = _priorities(now, order)
        if period:
            steps = [count([sketch.flag() for _ in agents[1:]], lambda flag: flag) for _ in agents]
            worth = [[sketch.value(i, bundle[:period]) for bundle in bundles] for i in agents]
            rules += _trading(sketch, holds[period - 1], now, order, steps, worth)
            turn = [place - step * len(agents) for place, step in zip(turn, steps, strict=True)]
        for b, c in permutations(agents, 2):
            later = turn[b] > turn[c]
            taken, passed = bundles[b][period], bundles[c][period]
            rules += [
                ~now[i][b] | later | (sketch.value(i, taken) >= sketch.value(i, passed))
                for i in agents
            ]
        listing += turn
    yield Outcome(bundles, all_of(rules), listing)


def _priorities(holds: Holdings, order: Order) -> list[Term]:
    """For each bundle, where its holder stands in the order."""
    return [
        count([holds[i][b] for place, i in enumerate(order) for _ in range(place)], lambda f: f)
        for b in range(len(order))
    ]


def _trading(
    sketch: Sketch,
    before: Holdings,
    after: Holdings,
    order: Order,
    steps: Sequence[Term],
    worth: Sequence[Sequence[Term]],
) -> Iterator[Formula]:
    agents = sketch.agents
    priority = _priorities(before, order)
    #: [b]: whoever takes b had to wait for the step just before to clear something she preferred.
    waited: list[list[Formula]] = [[steps[b] <= 0] for b in agents]
    for i, (b, c) in product(agents, permutations(agents, 2)):
        prefers = (worth[i][c] > worth[i][b]) | (
            (worth[i][c] >= worth[i][b]) & (priority[c] < priority[b])
        )
        yield ~after[i][b] | ~prefers | (steps[c] < steps[b])
        yield ~after[i][b] | ~before[i][c] | (steps[c] == steps[b])
        waited[b].append(after[i][b] & prefers & (steps[c] + 1 >= steps[b]))
    # A step clears all the cycles that it can, so in each cycle somebody waited.
    follows = [[any_of(after[i][b] & before[i][c] for i in agents) for c in agents] for b in agents]
    reaches = [any_of(cases) for cases in waited]
    for _ in agents[1:]:
        reaches = [
            any_of((reaches[b], *(follows[b][c] & reaches[c] for c in agents if c != b)))
            for b in agents
        ]
    yield from reaches
