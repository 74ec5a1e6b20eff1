"""Two mechanisms: one whose guarantee is a theorem, and one whose guarantee is false."""

from fairalloc.plugin import Mechanism, hookimpl

from .categories import category_round_robin
from .greedy import poorest_first

__all__ = ["category_round_robin", "poorest_first"]


@hookimpl
def fairalloc_mechanisms() -> list[Mechanism]:
    return [category_round_robin, poorest_first]
