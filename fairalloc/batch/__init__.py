"""Many tasks: from specs to results, in this process, in several, or on a cluster."""

from fairalloc.batch.scheduling import answer_apart

__all__ = ["answer_apart"]
