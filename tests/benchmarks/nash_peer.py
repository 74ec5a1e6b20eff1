"""The peer for Nash welfare: the secant program of Caragiannis et al., on HiGHS through SciPy."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

POINTS = 1000


def points_instance(agents, objects, seed):
    """Each agent spreads 1,000 points over the objects, every spread being equally likely."""
    draw = np.random.default_rng(seed)
    return draw.multinomial(POINTS, draw.dirichlet(np.ones(objects), size=agents))


def highs_nash(values, time_limit):
    """An agent for each object: the best that HiGHS finds in time. Every agent must be servable.

    Variables: whether each agent has each object, each utility, and each utility's logarithm,
    which lies under the secant through k and k + 1 for every odd k.
    """
    agents, objects = values.shape
    pairs = agents * objects
    each = sparse.eye(agents)
    odd = np.arange(1, values.sum(axis=1).max() + 1, 2)
    slopes = np.log1p(1 / odd)
    matrix = sparse.bmat(
        [
            [sparse.hstack([sparse.eye(objects)] * agents), None, None],
            [sparse.block_diag(list(values[:, None, :]), dtype=float), -each, None],
            [None, sparse.kron(each, -slopes[:, None]), sparse.kron(each, np.ones((len(odd), 1)))],
        ]
    )
    equal = np.r_[np.ones(objects), np.zeros(agents)]
    intercepts = np.tile(np.log(odd) - slopes * odd, agents)
    result = milp(
        np.r_[np.zeros(pairs + agents), -np.ones(agents)],
        constraints=LinearConstraint(
            matrix, np.r_[equal, np.full(len(intercepts), -np.inf)], np.r_[equal, intercepts]
        ),
        integrality=np.r_[np.ones(pairs), np.zeros(2 * agents)],
        bounds=Bounds(
            np.r_[np.zeros(pairs), np.ones(agents), np.zeros(agents)],
            np.r_[np.ones(pairs), np.full(2 * agents, np.inf)],
        ),
        options={"mip_rel_gap": 0, "time_limit": time_limit},
    )
    if result.x is None:
        raise RuntimeError(f"HiGHS found no allocation: {result.message}")
    return result.x[:pairs].reshape(agents, objects).argmax(axis=0).tolist()
