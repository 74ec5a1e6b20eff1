"""The paper's mechanism claims as Z3 models, each written for its claim.

Objects are renamed so that agent i ends up with object i of each round. Values are real, which
is quickest for Z3, except where the smallest whole counterexample is wanted.
"""

from itertools import permutations, product

import z3


def decide(mechanism, notions, key, agents, extents):
    """The word holds, or the top value and the sum of the smallest counterexample."""
    for n, rounds in product(range(agents[0], agents[1] + 1), range(extents[0], extents[1] + 1)):
        whole = mechanism == "ttc-sd" and notions == ["swap-ef"]
        number = z3.Int if whole else z3.Real
        v = [[[number(f"v{i}_{t}_{b}") for b in range(n)] for t in range(rounds)] for i in range(n)]
        flat = [x for own in v for row in own for x in row]
        solver = z3.Solver()
        solver.add([z3.And(x >= 0, x <= 100) for x in flat])
        pairs = permutations(range(n), 2)
        solver.add(z3.Or([FAILS[name](v[i], i, j, key) for i, j in pairs for name in notions]))
        if mechanism == "ttc-sd":
            solver.add(ttc_sd(v, exact=whole))
            runs = [[]]
        elif mechanism == "draft":
            runs = (draft(v, o, key) for o in product(permutations(range(n)), repeat=rounds))
        else:
            runs = [draft(v, [range(n)[:: -1 if t % 2 else 1] for t in range(rounds)], key)]
        for run in runs:
            solver.push()
            solver.add(run)
            if solver.check() != z3.unsat:
                return smallest(solver, flat)
            solver.pop()
    return "holds"


def smallest(solver, flat):
    top = 1
    while solver.check([x <= top for x in flat]) == z3.unsat:
        top += 1
    solver.add([x <= top for x in flat])
    while solver.check() == z3.sat:
        total = solver.model().eval(z3.Sum(flat)).as_long()
        solver.add(z3.Sum(flat) < total)
    return [top, total]


def envy(own, i, j):
    return z3.Sum([row[j] - row[i] for row in own])


def fails_ef1(own, i, j, key):
    gap = envy(own, i, j)
    return z3.And([gap > row[j] for row in own])


def fails_swap_ef(own, i, j, key):
    gap = envy(own, i, j)
    swaps = zip(own, own, strict=True) if key == "periods" else product(own, own)
    return z3.And(gap > 0, *(gap > 2 * (taken[j] - given[i]) for taken, given in swaps))


def fails_swap_be(own, i, j, key):
    utility, envied = z3.Sum([row[i] for row in own]), z3.Sum([row[j] for row in own])
    cases = [envied > utility]
    for reference in product(*own):
        total = z3.Sum(reference)
        short = [envied - total > 2 * (row[j] - x) for row, x in zip(own, reference, strict=True)]
        cases.append(z3.Or(total > utility, z3.And(short)))
    return z3.And(cases)


FAILS = {"ef1": fails_ef1, "swap-ef": fails_swap_ef, "swap-be": fails_swap_be}


def draft(v, orders, key):
    picks = [(t, agent) for t, order in enumerate(orders) for agent in order]
    return [
        v[i][t][i] >= v[i][s][j]
        for turn, (t, i) in enumerate(picks)
        for s, j in picks[turn + 1 :]
        if s == t or key != "periods"
    ]


def ttc_sd(v, exact):
    """Bundle b takes object b. For a proof it is enough that trades help and enviers pick first."""
    n, periods = range(len(v)), range(len(v[0]))
    holds = [[[z3.Bool(f"h{t}_{i}_{b}") for b in n] for i in n] for t in periods]
    rules = [holds[-1][i][i] for i in n]
    for t, now in enumerate(holds):
        rules += [z3.PbEq([(x, 1) for x in line], 1) for line in (*now, *zip(*now, strict=True))]
        step = [z3.Real(f"s{t}_{b}") if t else z3.RealVal(0) for b in n]
        worth = [[z3.Sum([v[i][s][b] for s in range(t)]) for b in n] for i in n] if t else None
        for b, c in permutations(n, 2):
            first = z3.Or(step[b] > step[c], z3.And(step[b] == step[c], earlier(now, b, c)))
            for i in n:
                rules.append(z3.Implies(z3.And(now[i][b], first), v[i][t][b] >= v[i][t][c]))
                if t:
                    envious = z3.And(now[i][b], worth[i][c] > worth[i][b])
                    rules.append(z3.Implies(envious, step[c] < step[b]))
                    rules.append(
                        z3.Implies(z3.And(now[i][b], holds[t - 1][i][c]), step[b] == step[c])
                    )
        if t and exact:
            rules += exact_steps(holds[t - 1], now, step, worth)
    return rules


def earlier(holds, b, c):
    n = range(len(holds))
    return z3.Or([z3.And(holds[i][b], holds[j][c]) for i in n for j in n if i < j])


def exact_steps(before, now, step, worth):
    """Ties go to the first holder, and a cycle is cleared as soon as it forms."""
    n = range(len(now))
    rules = [z3.Or([level == k for k in n]) for level in step]
    waited = [[step[b] == 0] for b in n]
    for i, (b, c) in product(n, permutations(n, 2)):
        tie = z3.And(worth[i][c] == worth[i][b], earlier(before, c, b))
        prefers = z3.And(now[i][b], z3.Or(worth[i][c] > worth[i][b], tie))
        rules.append(z3.Implies(prefers, step[c] < step[b]))
        waited[b].append(z3.And(prefers, step[c] + 1 == step[b]))
    reach = [z3.Or(cases) for cases in waited]
    for _ in n[1:]:
        reach = [
            z3.Or(reach[b], *(z3.And(now[i][b], before[i][c], reach[c]) for i in n for c in n))
            for b in n
        ]
    return rules + reach
