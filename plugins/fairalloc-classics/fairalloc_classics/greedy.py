"""A greedy rule with a plausible guarantee, which specs/poorest-first.toml refutes."""

from fractions import Fraction

from fairalloc.plugin import Market, mechanism


# The guarantee is false on purpose: the argument for it compares different agents' utilities.
@mechanism(environments="general", guarantees="ef1")
def poorest_first(market: Market) -> list[list[int]]:
    """Whoever has the lowest utility so far picks next. Its EF1 guarantee is false, on purpose."""
    draft = market.draft()

    def need(agent: int) -> tuple[Fraction, int]:
        return market.value(agent, draft.bundles[agent]), len(draft.bundles[agent])

    for _ in market.objects:
        draft.pick(min(market.agents, key=need))
    return draft.bundles
