"""Do plain classes lie in an order? If so, their means lie along Fisher's (1936) first
discriminant.

A middle class against both ends is a bump that no line fits, and the true columns' correlates would
fill in. Taken from one end, each class against those that are left runs one way.
"""

import numpy as np

from arl_cli.arrays import Floats, sums_by

# By judgement.
LEADING_FEATURES, RIDGE = 20, 0.05
ONE_AXIS = 0.75  # the first discriminant's share of what the classes differ by, beyond chance


def order_of_classes(x: Floats, y: Floats) -> tuple[int, ...]:
    """The codes from the end with the larger class, or none if they lie in no order."""
    codes, labels, sizes = np.unique(y, return_inverse=True, return_counts=True)
    if len(codes) < 3 or not x.shape[1]:
        return ()
    x = x - x.mean(axis=0)
    root = np.linalg.cholesky(x.T @ x / len(x) + RIDGE * np.eye(x.shape[1]))
    means = np.linalg.solve(root, (sums_by(labels, x) / sizes[:, None]).T).T
    _, spreads, axes = np.linalg.svd(means * np.sqrt(sizes / len(x))[:, None], full_matrices=False)
    beyond_chance = np.maximum(spreads**2 - 2 * x.shape[1] / len(x), 0.0)
    if not beyond_chance[0] > ONE_AXIS * beyond_chance.sum():
        return ()
    order = np.argsort(means @ axes[0])
    first, last = order[[0, -1]]
    return tuple(
        codes[order if (sizes[first], -first) > (sizes[last], -last) else order[::-1]]
        .astype(int)
        .tolist()
    )
