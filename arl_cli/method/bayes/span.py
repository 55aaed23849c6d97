"""One block's ridge regression, kept current by rank-one updates (Sherman and Morrison, 1950).

With Z the members and A = (Z'Z + I)^-1, every candidate z has

    d = z'z + 1 - z'Z A Z'z     c = z'y - z'Z A Z'y     rss = y'y - y'Z A Z'y

Terms are scaled by the root of tau, which makes the prior's variance 1. The vectors are short, so
a call costs more than its arithmetic: hence BLAS, which works in place, with no keywords.
"""

import math

import numpy as np
from scipy.linalg import get_blas_funcs

from arl_cli.arrays import Floats

SPARE_SLOTS = 16
ROUNDING = 1e-15  # the least share of a sum of squares that a term can leave


class Span:
    """A is held as R'R, since on spectra A itself loses every digit. `factors` has R Z'z for
    every candidate, then R Z'y, then R. Each member has a slot, which is its column of R.

    A member that leaves frees one direction among the rows, and the next in its slot fills it.
    So every change is of rank one.
    """

    def __init__(
        self,
        root: Floats,
        products: Floats,
        squares: Floats,
        cross: Floats,
        members_cross: Floats,
        total: float,
        tau: float,
        df: float | None,
    ) -> None:
        """`root` is R, and `total` is y'y. The precision of `products`, Z'z, is that of all
        later steps. `df` is None where the noise is known."""
        width, dtype, scale = products.shape[1], products.dtype, math.sqrt(tau)
        self._axpy, self._scal, self._ger = get_blas_funcs(("axpy", "scal", "ger"), dtype=dtype)
        self._width, self._tau, self._df = width, tau, df
        of_terms, of_y = (tau * root).astype(dtype) @ products, scale * (root @ members_cross)
        self._make_room(np.hstack([of_terms, of_y[:, None], root], dtype=dtype))
        self._d = (tau * squares + 1 - np.einsum("kp,kp->p", of_terms, of_terms)).astype(dtype)
        self._c = (scale * cross - of_y.astype(dtype) @ of_terms).astype(dtype)
        self._rss = max(total - float(of_y @ of_y), ROUNDING * total)
        self._ones, self._tiny = np.ones(width, dtype), np.full(width, ROUNDING, dtype)
        self._freed: dict[int, Floats] = {}  # per vacant slot, its direction
        self._lifted: tuple[Floats, Floats, Floats, Floats, float] | None = None

    def _make_room(self, factors: Floats) -> None:
        rows, columns = factors.shape
        self._room = np.zeros((rows + SPARE_SLOTS, columns + SPARE_SLOTS), factors.dtype)
        self._room[:rows, :columns] = factors
        self._factors = self._room[:rows]

    def log_factors(self) -> Floats:
        """Per candidate, the log Bayes factor for adding it."""
        width, d = self._width, np.maximum(self._d, self._ones)
        logs = np.square(self._c)
        if self._df is None:
            logs /= d
            self._scal(0.5, logs)
            self._axpy(np.log(d, d), logs, width, -0.5)
            return logs
        # A term leaves this share of rss, times d.
        self._axpy(d, self._scal(-1 / self._rss, logs))
        np.log(np.maximum(logs, self._tiny, out=logs), logs)
        self._scal(-self._df / 2, logs)
        self._axpy(np.log(d, d), logs, width, (self._df - 1) / 2)
        return logs

    def lift(self, slot: int) -> None:
        """Take a member out on trial. `put_back`, `drop` or `add` settles it."""
        width = self._width
        unit = self._factors[:, width + 1 + slot].copy()
        self._scal(unit.dot(unit) ** -0.5, unit)
        along = unit.dot(self._factors)
        self._lifted = unit, along, self._d, self._c, self._rss
        of_y = along.item(width)
        self._d = self._axpy(self._d, np.square(along[:width]))
        self._c = self._axpy(along, self._c.copy(), width, of_y)
        self._rss += of_y * of_y

    def put_back(self) -> None:
        assert self._lifted
        _, _, self._d, self._c, self._rss = self._lifted
        self._lifted = None

    def drop(self, slot: int) -> None:
        assert self._lifted
        unit, along = self._lifted[:2]
        self._change(-1.0, unit, along)
        self._freed[slot], self._lifted = unit, None

    def add(self, term: int, slot: int, products: Floats) -> None:
        """Into the lifted member's slot, a vacant one, or the first that is new."""
        width, axpy = self._width, self._axpy
        if slot == len(self._room):
            self._make_room(self._room)
        length = math.sqrt(max(self._d.item(term), 1.0))
        fresh = self._factors[:, term].dot(self._factors)
        if self._lifted:
            unit, along = self._lifted[:2]
            axpy(along, fresh, len(fresh), -along.item(term))
        axpy(products, self._scal(-1 / length, fresh), width, self._tau / length)
        fresh[width] = of_y = self._c.item(term) / length
        fresh[width + 1 + slot] = 1 / length
        axpy(np.square(fresh[:width]), self._d, width, -1.0)
        axpy(fresh, self._c, width, -of_y)
        self._rss = max(self._rss - of_y * of_y, ROUNDING * self._rss)
        if self._lifted:
            self._change(1.0, unit, axpy(along, fresh, len(fresh), -1.0))
            self._lifted = None
        elif slot in self._freed:
            self._change(1.0, self._freed.pop(slot), fresh)
        else:
            self._factors = self._room[: slot + 1]
            self._factors[slot] = fresh

    def _change(self, sign: float, unit: Floats, along: Floats) -> None:
        """Rows that came after a direction was freed have no part in it."""
        self._ger(sign, along, unit, 1, 1, self._room[: len(unit)].T, True, True, True)
