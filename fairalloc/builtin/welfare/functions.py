"""Welfare functions."""

from collections.abc import Sequence

from fairalloc.builtin.sources import SWAP_BOUNDED_ENVY
from fairalloc.plugin import Term, ascending, count, least, positive_product, welfare

Utilities = Sequence[Term]


@welfare(
    symmetric=True,
    headline=1,
    guarantees={"ef1": "general", "po": ["general", "equal-number", "multi-dimensional"]},
    source=f"{SWAP_BOUNDED_ENVY}, §4",
)
def nash(utilities: Utilities) -> list[Term]:
    """How many agents have a positive utility, then the product of those utilities."""
    return [count(utilities, lambda utility: utility > 0), positive_product(utilities)]


@welfare(symmetric=True, guarantees="po")
def utilitarian(utilities: Utilities) -> Term | int:
    """The sum of the utilities."""
    return sum(utilities)


@welfare(symmetric=True)
def egalitarian(utilities: Utilities) -> Term:
    """The lowest utility."""
    return least(utilities)


@welfare(symmetric=True, guarantees="po")
def leximin(utilities: Utilities) -> list[Term]:
    """The lowest utility, then the second lowest, and so on."""
    return ascending(utilities)


@welfare(
    symmetric=True,
    identical=True,
    guarantees={
        "po": ["general", "equal-number", "multi-dimensional"],
        "ef1": "multi-dimensional",
        "swap-ef": "multi-dimensional",
    },
    source=f"{SWAP_BOUNDED_ENVY}, §4.2.2",
)
def submodular(utilities: Utilities) -> list[Term | int]:
    """For identical agents: the sum of the utilities, then the least sum of their squares.

    This is the order that the paper's f gives with equal weights, once A/B is large.
    """
    return [sum(utilities), -sum(utility * utility for utility in utilities)]
