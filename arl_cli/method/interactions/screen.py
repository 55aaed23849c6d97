"""Marginal screening of very many products at once (after Fan and Lv, 2008).

With r the working residuals, the products of all pairs have the scores Z' diag(r) Z. That is one
matrix product, taken in tiles and in single precision.
"""

from itertools import combinations

import numpy as np

from arl_cli.arrays import Floats, Ints, chunks
from arl_cli.method.effort import Effort
from arl_cli.method.interactions.factors import Factors, Product

TILE = 256


class Screen:
    def __init__(
        self, factors: Factors, score_weights: Floats, log_odds: Floats, effort: Effort
    ) -> None:
        """`score_weights` is (responses, rows). `log_odds` is each factor's part of a prior."""
        self._factors, self._log_odds = factors, log_odds.astype(np.float32)
        self._effort = effort
        sizes = np.sqrt(np.mean(score_weights**2, axis=1, keepdims=True))
        self._score_weights = (score_weights / np.maximum(sizes, 1e-300)).astype(np.float32)
        self._spread = (1 + np.mean(self._score_weights**2, axis=0)) / 2
        self._cost = self._score_weights.size + factors.rows  # of one product

    def pairs(self, keep: int) -> list[Product]:
        """Among all factors, or the most promising."""
        most = min(self._effort.most_paired, int(np.sqrt(2 * self._effort.pair_work / self._cost)))
        screened = self._factors.screened
        screened = (
            screened
            if len(screened) <= most
            else np.sort(screened[np.argsort(-self._promise(), kind="stable")[:most]])
        )
        return self._best(screened[:, None], screened, keep, rising=True)

    def triples(self, keep: int) -> list[Product]:
        """None unless the factors are few."""
        screened = self._factors.screened
        if (
            not 3 <= len(screened) <= self._effort.most_tripled
            or len(screened) ** 3 / 6 * self._cost > self._effort.triple_work
        ):
            return []
        stems = np.array(list(combinations(screened.tolist(), 2)))
        stems = stems[np.diff(self._factors.column[stems])[:, 0] != 0]
        return self._best(
            stems[np.argsort(stems[:, 1], kind="stable")], screened, keep, rising=True
        )

    def extensions(self, stems: list[Product], keep: int, more: Ints) -> list[Product]:
        """Of stems of one length, by any screened factor or one of the `more`."""
        partners = np.union1d(self._factors.screened, more)
        return self._best(np.array(stems), partners, keep) if stems else []

    def _promise(self) -> Floats:
        """A member of an interaction shows alone, if at all, in the noise's size."""
        screened, sizes = self._factors.screened, np.abs(self._score_weights).mean(axis=0)
        sizes = (sizes - sizes.mean()) / max(float(sizes.std()), 1e-12)
        responses, promise = np.vstack([self._score_weights, sizes]).T, np.empty(len(screened))
        for chunk in chunks(len(screened), self._factors.rows):
            z = self._factors.values(screened[chunk])
            promise[chunk] = ((z @ responses) ** 2).sum(axis=1) + ((z * z) @ sizes) ** 2
        return np.asarray(promise / (2 * self._factors.rows) + self._log_odds[screened])

    def _best(self, stems: Ints, partners: Ints, keep: int, rising: bool = False) -> list[Product]:
        """If `rising`, a stem meets only the partners after its last factor."""
        factors, column, found = self._factors, self._factors.column, []
        for run in chunks(len(partners), factors.rows // 8):
            z = factors.values(run_partners := partners[run])
            squares = z * z
            for start in range(0, len(stems), TILE):
                tile = stems[start : start + TILE]
                first = int(np.searchsorted(run_partners, tile[0, -1], "right")) if rising else 0
                if first == len(run_partners):
                    break
                left, right = factors.multiply(tile.tolist()), run_partners[first:]
                merits = sum(
                    np.square((left * score_weights) @ z[first:].T)
                    for score_weights in self._score_weights
                )
                merits /= 2 * (left * left * self._spread) @ squares[first:].T + 1e-3
                merits += self._log_odds[tile].sum(axis=1)[:, None]
                merits += self._log_odds[right]
                for member in tile.T:
                    merits[column[member][:, None] == column[right]] = -np.inf
                if rising:
                    merits[tile[:, -1:] >= right] = -np.inf
                # Only the rows with the best maxima can hold the best cells.
                rows = np.argsort(-merits.max(axis=1), kind="stable")[:keep]
                flat = merits[rows].ravel()
                for cell in np.argpartition(flat, -min(keep, len(flat)))[-keep:].tolist():
                    stem, partner = tile[rows[cell // len(right)]], right.item(cell % len(right))
                    found.append((-flat.item(cell), tuple(sorted([*stem.tolist(), partner]))))
        return list(dict.fromkeys(product for loss, product in sorted(found) if loss < np.inf))[
            :keep
        ]
