"""Step 6 of Liu and Zhang (2025): rescue the members that the subsets keep picking together.

A set picked together more often than the threshold has every one of its pairs over the
threshold too, and a pair is itself a set. So the rescued features are exactly the members
of a pair over the threshold, and no set ever needs enumerating.
"""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Ints, Mask, chunks


@dataclass(frozen=True)
class FrequentSet:
    members: Ints
    count: int


def partner_counts(picks: Mask, feature: int, members: Ints) -> Ints:
    """In how many subsets each member was picked together with `feature`; 0 for itself."""
    counts = picks[picks[:, feature]][:, members].sum(axis=0)
    return np.where(members == feature, 0, counts)


def best_counts(picks: Mask, members: Ints) -> Ints:
    """For each member, its count with the partner that it was most often picked with."""
    best = np.zeros(len(members), dtype=np.intp)
    seen = np.flatnonzero(picks[:, members].any(axis=0))
    chosen = picks[:, members[seen]].astype(np.float64)
    for chunk in chunks(len(seen), len(seen)):
        counts = chosen[:, chunk].T @ chosen
        np.fill_diagonal(counts[:, chunk], 0)
        best[seen[chunk]] = counts.max(axis=1)
    return best


def rescue(picks: Mask, groups: list[Ints], threshold: int) -> Mask:
    frequent = np.zeros(picks.shape[1], dtype=bool)
    for members in groups:
        frequent[members[best_counts(picks, members) > threshold]] = True
    return frequent


def frequent_sets(picks: Mask, members: Ints, threshold: int) -> list[FrequentSet]:
    """The best sets of one group, enough of them to show every member over the threshold."""
    best = best_counts(picks, members)
    frequent = members[best > threshold]
    shown: set[int] = set()
    sets = []
    for feature in frequent[np.argsort(-best[best > threshold], kind="stable")]:
        if feature in shown:
            continue
        partner = frequent[partner_counts(picks, feature, frequent).argmax()]
        with_pair = picks[picks[:, feature] & picks[:, partner]]
        # Members that every one of these subsets picked too can join at no loss of count.
        closed = frequent[with_pair[:, frequent].all(axis=0)]
        shown.update(closed.tolist())
        sets.append(FrequentSet(closed, len(with_pair)))
    return sorted(sets, key=lambda found: (-found.count, -len(found.members)))
