"""The elastic net (Zou and Hastie, 2005), over scikit-learn's coordinate descent.

    minimise  mean_w (y - b0 - x b)^2 / 2 + penalty * (r |b|_1 + (1 - r) |b|^2 / 2)

with r the L1 ratio. The intercept and the forced features carry no penalty, so they are
projected out of x and y first and recovered afterwards (Frisch, Waugh and Lovell).
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.compute.conditions import import_solvers
from arl_cli.method.sample import Sample, gather
from arl_cli.method.settings import Accuracy
from arl_cli.method.solvers.exact import solve_exactly
from arl_cli.method.solvers.moments import Moments
from arl_cli.method.solvers.protocol import Path

# These trade time and memory only, by judgement.
# Up to this width, a Gram matrix for every fold fits in memory whatever the number of rows.
SMALL_GRAM = 3000
# A variance below this share of the raw second moment is rounding error.
NO_VARIANCE = 1e-11
# When screening has missed a feature, those this close to entering join it.
NEARLY_IN = 0.9
# Past this tolerance, an active set finishes sooner than more sweeps would.
TIGHTEST_DESCENT = 1e-5
SWEEPS_BEFORE_FINISHING = 100


def gram_pays(rows: int, features: int) -> bool:
    """Both forms give the same iterates, so this is a matter of time and memory only."""
    return rows >= features * (0.5 if features <= SMALL_GRAM else 4)


@dataclass(frozen=True)
class Squared:
    """A centred problem with total weight 1, held as a Gram matrix or, when wide, as rows."""

    x: Floats  # a placeholder row when `gram` is set
    y: Floats  # when `gram` is set, one number with the norm that the tolerance refers to
    gram: Floats | None
    xy: Floats
    means: Floats  # of [x, y]
    forced: Mask
    loadings: Floats  # (forced, features + 1): [x, y] regressed on the forced features
    # When `gram` is set: the inverse of their covariance, and their covariances with x.
    forced_inverse: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    with_forced: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    @classmethod
    def of(cls, sample: Sample, *, single_fit: bool = False) -> Self:
        """A Gram matrix pays over a path; for a single fit, only when the rows are many."""
        narrow = sample.rows >= sample.features or not single_fit
        if narrow and gram_pays(sample.rows, sample.features):
            return cls.from_moments(Moments.of(sample, np.arange(sample.rows)), sample.forced)
        return cls.from_rows(sample)

    @classmethod
    def from_moments(cls, moments: Moments, forced: Mask) -> Self:
        means = moments.sums / moments.weight
        cov = moments.products / moments.weight
        floor = NO_VARIANCE * cov.diagonal()
        cov -= np.outer(means, means)
        fixed = np.flatnonzero(forced & (cov.diagonal() > floor)[:-1])
        inverse = np.zeros((int(forced.sum()),) * 2)
        loadings = np.zeros((len(inverse), len(means)))
        forced_cov = cov[:-1][forced]
        if forced.any():
            varying = np.isin(np.flatnonzero(forced), fixed)
            inverse[np.ix_(varying, varying)] = _pseudo_inverse(cov[np.ix_(fixed, fixed)])
            loadings = inverse @ forced_cov
            cov -= forced_cov.T @ loadings
        flat = np.flatnonzero((cov.diagonal() <= floor) | np.append(forced, False))
        cov[flat] = cov[:, flat] = 0.0
        gram, xy = np.ascontiguousarray(cov[:-1, :-1]), cov[-1, :-1].copy()
        placeholder = np.zeros((1, len(forced)), order="F")
        return cls(
            placeholder,
            np.sqrt(cov[-1, -1:]),
            gram,
            xy,
            means,
            forced,
            loadings,
            inverse,
            forced_cov[:, :-1],
        )

    @classmethod
    def from_rows(cls, sample: Sample) -> Self:
        share = sample.weights / sample.weights.sum()
        means = np.append(share @ sample.x, share @ sample.y)
        z = np.empty((sample.rows, sample.features + 1), order="F")
        np.subtract(sample.x, means[:-1], out=z[:, :-1])
        z[:, -1] = sample.y - means[-1]
        z *= np.sqrt(share)[:, None]
        fixed = np.flatnonzero(sample.forced)
        loadings = np.zeros((0, len(means)))
        if len(fixed):
            basis = z[:, fixed]
            basis[:, (basis**2).sum(axis=0) <= NO_VARIANCE * means[fixed] ** 2] = 0.0
            loadings = _pseudo_inverse(basis.T @ basis) @ (basis.T @ z)
            z -= basis @ loadings
            z[:, fixed] = 0.0
        x, y = z[:, :-1], z[:, -1]
        return cls(x, y, None, y @ x, means, sample.forced, loadings)

    def with_response(self, mean: float, covariances: Floats, variance: float) -> Self:
        """The same Gram matrix under another y, given by its moments."""
        assert self.gram is not None
        loadings = self.loadings
        if len(loadings):
            with_forced = covariances[self.forced]
            loadings = np.column_stack([loadings[:, :-1], self.forced_inverse @ with_forced])
            covariances = covariances - with_forced @ loadings[:, :-1]
            variance -= float(with_forced @ loadings[:, -1])
        return replace(
            self,
            y=np.sqrt([max(variance, 0.0)]),
            xy=np.where(self.gram.diagonal() > 0, covariances, 0.0),
            means=np.append(self.means[:-1], mean),
            loadings=loadings,
        )

    def covariance_times(self, coef: Floats) -> Floats:
        """With the covariance as it was before the forced features were projected out."""
        assert self.gram is not None
        if not len(self.loadings):
            return self.gram @ coef
        return self.gram @ coef + self.loadings[:, :-1].T @ (self.with_forced @ coef)

    def among(self, features: Ints) -> Floats:
        if self.gram is not None:
            return self.gram[np.ix_(features, features)]
        return self.x[:, features].T @ self.x[:, features]

    def times(self, features: Ints, coef: Floats) -> Floats:
        if self.gram is not None:
            return np.asarray(coef @ self.gram[features])
        return np.asarray((self.x[:, features] @ coef) @ self.x)

    def largest_gradient(self) -> float:
        """The smallest L1 penalty at which no feature is selected."""
        return float(np.abs(self.xy).max(initial=0.0))

    def path(
        self, penalties: Floats, l1_ratio: float, accuracy: Accuracy, start: Path | None = None
    ) -> Path:
        """Solve for each of the falling penalties in turn, from `start` or else from zero."""
        if not self.xy.any():
            coefs = np.zeros((len(self.xy), len(penalties)))
        elif l1_ratio == 0:
            coefs = self._ridge(penalties)
        else:
            initial = np.zeros(len(self.xy)) if start is None else start.coefs[:, -1]
            coefs = self._descend(
                penalties, l1_ratio, accuracy, np.where(self.forced, 0.0, initial)
            )
        if len(self.loadings):
            coefs[self.forced] = 0.0
            coefs[self.forced] = self.loadings[:, -1:] - self.loadings[:, :-1] @ coefs
        return Path(coefs, self.means[-1] - self.means[:-1] @ coefs)

    def screened_path(
        self, penalties: Floats, l1_ratio: float, accuracy: Accuracy, start: Path | None = None
    ) -> Path:
        """`path` for a wide table: solve among the steepest features, then check the rest.

        If no feature outside is steeper than the penalty or than all of those inside, the
        duality gap is the whole problem's, and so the tolerance holds for the whole problem.
        """
        rows, features = self.x.shape
        if self.gram is not None or l1_ratio == 0 or features < 8 * rows:
            return self.path(penalties, l1_ratio, accuracy, start)
        coef = np.zeros(features) if start is None else start.coefs[:, -1]
        inside = self.forced | (coef != 0)
        steepness = np.abs((self.y - self.x[:, inside] @ coef[inside]) @ self.x)
        inside[np.argpartition(-steepness, 4 * rows)[: 4 * rows]] = True
        while True:
            with_target = np.append(inside, True)
            part = replace(
                self,
                x=gather(self.x, features=np.flatnonzero(inside)),
                xy=self.xy[inside],
                means=self.means[with_target],
                forced=self.forced[inside],
                loadings=self.loadings[:, with_target],
            )
            path = part.path(penalties, l1_ratio, accuracy, Path(coef[inside, None], np.zeros(1)))
            coefs = np.zeros((features, len(penalties)))
            coefs[inside] = path.coefs
            gradient = self.x.T @ (self.y[:, None] - part.x @ path.coefs)
            gradient[inside] -= (1 - l1_ratio) * penalties * path.coefs * ~part.forced[:, None]
            steepness = np.abs(gradient)
            allowed = np.maximum(l1_ratio * penalties, steepness[inside].max(axis=0))
            if not (steepness > allowed).any():
                return Path(coefs, path.intercepts)
            inside |= (steepness > NEARLY_IN * allowed).any(axis=1)

    def _descend(
        self, penalties: Floats, l1_ratio: float, accuracy: Accuracy, initial: Floats
    ) -> Floats:
        if accuracy.capped:
            return self._sweep(penalties, l1_ratio, accuracy.tol, accuracy.sweeps, initial)[0]
        coefs, tol = np.empty((len(initial), len(penalties))), max(accuracy.tol, TIGHTEST_DESCENT)
        for step, penalty in enumerate(penalties):
            solved, converged = self._sweep(
                penalties[step : step + 1], l1_ratio, tol, SWEEPS_BEFORE_FINISHING, initial
            )
            coefs[:, step] = solved[:, 0]
            if accuracy.tol < tol or not converged:
                l1, l2 = penalty * l1_ratio, penalty * (1 - l1_ratio)
                coefs[:, step] = solve_exactly(self, self.xy, l1, l2, coefs[:, step])
            initial = coefs[:, step].copy()
        return coefs

    def _sweep(
        self, penalties: Floats, l1_ratio: float, tol: float, most: int, initial: Floats
    ) -> tuple[Floats, bool]:
        """The coefficients, and whether every penalty met the tolerance."""
        # Imported late: it takes over a second, and a ridge fit does without.
        import_solvers()
        from sklearn import config_context
        from sklearn.linear_model import enet_path

        # With a Gram matrix, enet_path reads only the shape of x and the norm of y. Its docs do
        # not promise that, so test_a_gram_matrix_needs_no_rows holds it to it.
        with config_context(skip_parameter_validation=True, assume_finite=True):
            _, coefs, _, sweeps = enet_path(
                self.x,
                self.y,
                l1_ratio=l1_ratio,
                # enet_path divides the loss by its row count, and ours is a mean already.
                alphas=penalties / len(self.y),
                precompute=False if self.gram is None else self.gram,
                Xy=self.xy,
                coef_init=initial,
                tol=tol,
                max_iter=most,
                return_n_iter=True,
                check_input=False,
            )
        return np.asarray(coefs), max(sweeps) < most

    def _ridge(self, penalties: Floats) -> Floats:
        # Without a Gram matrix, solve among the rows and map back.
        if self.gram is not None:
            return _shifted_solve(self.gram, self.xy, penalties)
        if self.x.shape[0] >= self.x.shape[1]:
            return _shifted_solve(self.x.T @ self.x, self.xy, penalties)
        return self.x.T @ _shifted_solve(self.x @ self.x.T, self.y, penalties)


def _pseudo_inverse(symmetric: Floats) -> Floats:
    if not symmetric.size:
        return symmetric
    return np.asarray(np.linalg.pinv(symmetric, rcond=NO_VARIANCE, hermitian=True), np.float64)


def _shifted_solve(matrix: Floats, vector: Floats, shifts: Floats) -> Floats:
    """Solve (matrix + shift I) b = vector for every shift, with one factorisation."""
    if len(shifts) == 1 and shifts[0] > NO_VARIANCE * np.trace(matrix):
        shifted = matrix + shifts[0] * np.eye(len(vector))
        return np.asarray(np.linalg.solve(shifted, vector[:, None]), np.float64)
    values, vectors = np.linalg.eigh(matrix)
    real = values > NO_VARIANCE * values[-1]
    values, vectors = values[real], vectors[:, real]
    return np.asarray(vectors @ ((vector @ vectors)[:, None] / (values[:, None] + shifts)))
