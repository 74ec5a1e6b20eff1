"""The peer for existence claims: Z3 over the reals, with every allocation written out."""

from functools import cache
from itertools import pairwise, permutations, product

import z3


def z3_exists(agents, periods):
    """Whether every multi-dimensional instance has an allocation that is EF1 and swapEF."""
    people, times = range(agents), range(periods)
    v = [[[z3.Real(f"v_{i}_{t}_{o}") for o in people] for t in times] for i in people]

    @cache
    def content(i, mine, theirs):
        own, other = ([v[i][t][bundle[t]] for t in times] for bundle in (mine, theirs))
        envy = z3.Sum(other) - z3.Sum(own)
        removal = z3.Or([envy <= other[t] for t in times])
        swap = z3.Or([envy <= 2 * (other[t] - own[t]) for t in times])
        return z3.Or(envy <= 0, z3.And(removal, swap))

    solver = z3.Solver()
    solver.add([value >= 0 for own in v for row in own for value in row])
    # Objects can be renamed, so the first agent ranks them as listed.
    solver.add([better >= worse for row in v[0] for better, worse in pairwise(row)])
    for plan in product(permutations(people), repeat=periods):
        held = list(zip(*plan, strict=True))
        fair = [content(i, held[i], held[j]) for i, j in permutations(people, 2)]
        solver.add(z3.Not(z3.And(fair)))
    verdict = solver.check()
    if verdict == z3.unknown:
        raise RuntimeError(solver.reason_unknown())
    return verdict == z3.unsat
