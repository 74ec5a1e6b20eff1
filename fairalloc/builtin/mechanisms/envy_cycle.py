"""The envy-graph procedure."""

from fractions import Fraction

from fairalloc.plugin import Market, Order, mechanism


@mechanism(
    environments="general",
    guarantees=("ef1", "prop1"),
    supports="non-additive",
    source="Lipton, Markakis, Mossel and Saberi (2004)",
)
def envy_cycle(market: Market, *, order: Order) -> list[list[int]]:
    """Each object in turn goes to the first agent whom nobody envies; cycles of envy trade."""
    state = market.draft()
    # [j][i]: i's value of the bundle that j holds.
    worth = [[Fraction(0) for _ in market.agents] for _ in market.agents]

    def envier(j: int) -> int | None:
        return next((i for i in order if worth[j][i] > worth[i][i]), None)

    for item in market.objects:
        while (taker := next((j for j in order if envier(j) is None), None)) is None:
            # Everyone is envied, so a walk from the envied to an envier must come round.
            walk = [order[0]]
            while (step := envier(walk[-1])) not in walk:
                assert step is not None
                walk.append(step)
            cycle = walk[walk.index(step) :][::-1]
            state.trade(cycle)
            moved = [worth[giver] for giver in (*cycle[1:], cycle[0])]
            for agent, column in zip(cycle, moved, strict=True):
                worth[agent] = column
        state.pick(taker, among=[item])
        worth[taker] = [market.value(i, state.bundles[taker]) for i in market.agents]
    return state.bundles
