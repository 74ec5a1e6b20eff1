"""Notions that give each agent a share."""

from fairalloc.builtin.notions.hints import some_best
from fairalloc.builtin.sources import FAIRNESS_SURVEY
from fairalloc.plugin import Allocation, Formula, Term, every, least, notion


@notion(symmetric=True, source=FAIRNESS_SURVEY)
def prop(a: Allocation, i: int) -> Formula:
    """Proportional: each agent gets her value of the whole supply, divided by the agents."""
    return (a.utility(i) >= a.share(i)).says("the proportional share is {right}")


@notion(symmetric=True, source=FAIRNESS_SURVEY)
def prop1(a: Allocation, i: int) -> Formula:
    """Each agent reaches her proportional share with at most one more object."""
    topped_up = some_best(i, a.objects - a[i], lambda added: a.value(i, a[i] + added) >= a.share(i))
    return (a.utility(i) >= a.share(i)) | topped_up.says(
        "adding {added} gives {left} against a share of {right}"
    )


@notion(symmetric=True, source=FAIRNESS_SURVEY)
def mms(a: Allocation, i: int) -> Formula:
    """Each agent gets her maximin share: the most that she can make the worst bundle worth."""

    def worst(partition: Allocation) -> Term:
        return least(a.value(i, partition[k]) for k in a.agents)

    return every(
        a.alternatives, lambda partition: a.utility(i) >= worst(partition), prefer=worst
    ).says("a share of {right} is secured by the partition {partition}")
