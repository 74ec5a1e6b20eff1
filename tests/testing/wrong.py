"""A plugin in which each definition has one mistake."""

import itertools

from fairalloc.plugin import InputError, Order, Outcome, all_of, mechanism, notion, welfare

_calls = itertools.count()


def _turns(market, order=None):
    draft = market.draft()
    for _, agent in zip(market.objects, itertools.cycle(order or market.agents), strict=False):
        draft.pick(agent)
    return draft.bundles


def _general(name, function=None, **keys):
    """A round-robin mechanism, unless another function is given."""
    return mechanism(name, environments="general", **keys)(function or (lambda m: _turns(m)))


wasteful = _general("wasteful", lambda market: [bundle[:2] for bundle in _turns(market)])
wavering = _general("wavering", lambda m: {next(_calls) % len(m.agents): m.objects})
needs_two = _general("needs-two", lambda market: {1: market.objects})
ignores_copies = _general("ignores-copies", lambda m: {0: m.objects}, supports="copies")
ignores_bans = _general("ignores-bans", lambda m: {0: m.objects}, supports="forbidden")
boastful = _general("boastful", guarantees=["ef1", "efx"])
misspelt = _general("misspelt", guarantees="ef11")


@mechanism(environments="general")
def divides_by_total(market):
    return {int(0 / market.value(0, market.objects)): market.objects}


@mechanism(environments="multi-dimensional", supports="uneven-supply")
def square(market):
    return [[market.objects_in(t)[i] for t in market.periods] for i in market.agents]


@mechanism(environments="general", guarantees="ef1")
def rarely_unfair(market):
    rare = len(market.objects) == 2 and market.value(0, 0) == 2 * market.value(0, 1) + 37
    return {0: market.objects} if rare else _turns(market)


@mechanism(environments="general", guarantees="ef1")
def unfair_when_large(market):
    return {0: market.objects} if len(market.agents) > 3 else _turns(market)


@mechanism(environments="general", guarantees="ef1")
def untraceably_unfair(market):
    return {0: market.objects} if float(market.value(0, 0)) == 2 else _turns(market)


@mechanism(environments="general")
def refuses(market):
    raise InputError("not today")


@mechanism(environments="general")
def fast_ignores_order(market, *, order: Order):
    return _turns(market, order)


fast_ignores_order.fast_path(lambda market, values, *, order: _turns(market))
never_fast = _general("never-fast")
never_fast.fast_path(lambda market, values: None)

misses_ties = _general("misses-ties")
misses_a_flag = _general("misses-a-flag")


def _picks(sketch, better):
    size = len(sketch.agents)
    pairs = itertools.combinations(sketch.objects, 2)
    choices = [better(sketch.value(k % size, k), sketch.value(k % size, m)) for k, m in pairs]
    yield Outcome([sketch.objects[i::size] for i in sketch.agents], all_of(choices))


misses_ties.outcomes(lambda sketch: _picks(sketch, lambda taken, left: taken > left))


@misses_a_flag.outcomes
def _with_one_flag(sketch):
    tied = sketch.flag()
    return _picks(sketch, lambda taken, left: (tied & (taken == left)) | (~tied & (taken > left)))


@notion
def strict_fast_path(a, i, j):
    return ~a.envies(i, j)


strict_fast_path.fast_path(lambda snapshot: snapshot.envy < 0)


@notion(symmetric=True)
def seniority(a, i, j):
    return (i > j) | ~a.envies(i, j)


@notion(symmetric=True, environments="multi-dimensional")
def good_start(a, i):
    return a.value(i, a[i].at(0)) > 0


@notion
def second_agent(a):
    return a.utility(1) >= 0


@notion
def moody(a):
    return next(_calls) % 2 == 0


@welfare(symmetric=True)
def firstborn(utilities):
    return utilities[0]


@welfare(guarantees={"ef1": "general"})
def total(utilities):
    return sum(utilities)


@welfare
def plain_min(utilities):
    return min(utilities)
