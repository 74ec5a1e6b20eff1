"""The mechanisms as the paper words them, for the paper's supply. See brute.py."""

from tests.brute import MULTI

SCHEDULES = {
    "sd": lambda order, k: order,
    "alternating-sd": lambda order, k: order if k % 2 == 0 else order[::-1],
    "fifo": lambda order, k: [order[(place + k) % len(order)] for place in range(len(order))],
}


def pick(c, held, agent, left):
    good = max(left, key=lambda g: c.v(agent, [g]))
    left.remove(good)
    held[agent] = held[agent] | {good}


def draft(c, order_of):
    held, left = [frozenset()] * c.n, list(c.goods)
    for k in range(len(c.goods)):
        offered = [g for g in left if g[0] == k] if c.environment == MULTI else left
        for agent in order_of(k):
            if offered:
                pick(c, held, agent, offered)
    return tuple(held)


def ttc_sd(c, order):
    held = [frozenset()] * c.n
    for t in range(c.T):
        groups, remaining = ([], list(order)) if t else ([order], [])
        while remaining:
            wants = {i: max(remaining, key=lambda j, i=i: c.v(i, held[j])) for i in remaining}
            cycling = set(remaining)
            for _ in remaining:
                cycling = {wants[i] for i in cycling}
            held = [held[wants[i]] if i in cycling else held[i] for i in range(c.n)]
            groups.append([i for i in order if i in cycling])
            remaining = [i for i in remaining if i not in cycling]
        left = [g for g in c.goods if g[0] == t]
        for agent in (agent for group in reversed(groups) for agent in group):
            if left:
                pick(c, held, agent, left)
    return tuple(held)


def run(c, name, order=None):
    order = order or list(range(c.n))
    return ttc_sd(c, order) if name == "ttc-sd" else draft(c, lambda k: SCHEDULES[name](order, k))
