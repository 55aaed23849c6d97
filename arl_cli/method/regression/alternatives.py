"""Model uncertainty in an effect, over the models that the sampler drew (Hoeting et al., 1999).

    variance = mean over the draws of (the draw's variance + (its estimate - the main estimate)^2)

Each draw is one Newton step from the main fit, so one information matrix serves them all.
"""

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.regression.fit import damping_of

DAMPING = 1e-7  # of each term's information: far above the rounding error of nested solves
MOST_INFLATION = 100  # of a variance; by judgement, ten times the usual alarm for collinearity


class Alternatives:
    def __init__(
        self, information: Floats, cross: Floats, fixed: Ints, models: list[Ints], in_hand: int
    ) -> None:
        """A model's coefficients solve `information` b = `cross` on its terms and the `fixed`
        ones. The first model is the main one. Only the first `in_hand` terms are asked about."""
        self._damping = DAMPING * information.diagonal() + damping_of(information)
        matrix = np.column_stack([information, cross])
        matrix[range(len(cross)), range(len(cross))] += self._damping
        matrix -= matrix[:, fixed] @ np.linalg.solve(matrix[np.ix_(fixed, fixed)], matrix[fixed])
        distinct: dict[bytes, int] = {}
        self._which = np.array(
            [distinct.setdefault(model_terms.tobytes(), len(distinct)) for model_terms in models]
        )
        models = [np.frombuffer(key, dtype=np.intp) for key in distinct]
        self._asked = matrix[:, [*range(in_hand), -1]]
        # The models are stacked. Short ones are padded with a term that is zero throughout.
        self._padding = size = max(map(len, models))
        self._terms = np.zeros((len(models), size + 1), dtype=np.intp)
        self._positions = np.full((len(models), len(cross)), size)
        self._inverses = np.zeros((len(models), size + 1, size + 1))
        self._loadings = np.zeros((len(models), in_hand + 1, size + 1))
        for index, model_terms in enumerate(models):
            inverse, used = (
                np.linalg.inv(matrix[np.ix_(model_terms, model_terms)]),
                slice(len(model_terms)),
            )
            self._terms[index, used], self._positions[index, model_terms] = (
                model_terms,
                range(len(model_terms)),
            )
            self._inverses[index, used, used] = inverse
            self._loadings[index, :, used] = self._asked[model_terms].T @ inverse

    def spread(self, column_terms: Ints, rivals: Ints, weights: Floats) -> tuple[Floats, Floats]:
        """For contrasts of `column_terms`, added to each model once `rivals` have left it:
        the mean of their variance over the main model's, and of their squared distance from it."""
        asked, each = np.append(column_terms, -1), np.arange(len(self._terms))[:, None, None]
        loadings = self._loadings[:, asked]
        left = (
            self._asked[column_terms][:, asked].T
            - loadings @ self._asked[:, column_terms][self._terms]
        )
        # Taking terms out of a model gives back what they had explained.
        gone = np.sort(self._positions[:, np.append(column_terms, rivals)], axis=1)
        gone = gone[:, : max(1, (gone < self._padding).sum(axis=1).max())]
        inverses = self._inverses[each, gone[:, :, None], gone[:, None, :]]
        inverses += np.eye(gone.shape[1]) * (gone == self._padding)[:, None]
        freed = np.take_along_axis(loadings, gone[:, None, :], axis=2)
        left += freed @ np.linalg.solve(inverses, freed[:, :-1].transpose(0, 2, 1))
        bread = np.linalg.solve(left[:, :-1] + np.diag(self._damping[column_terms]), weights[None])
        values = (left[:, -1:] @ bread)[self._which, 0]
        variances = (weights * bread).sum(axis=1)[self._which]
        # A model whose other terms all but sum to these says nothing of them.
        identified = ((variances > 0) & (variances < MOST_INFLATION * variances[0]))[1:]
        models = np.maximum(identified.sum(axis=0), 1)
        inflation = (
            (identified * variances[1:]).sum(axis=0) / models / np.maximum(variances[0], 1e-300)
        )
        distance = (identified * (values[1:] - values[0]) ** 2).sum(axis=0) / models
        return np.where(identified.any(axis=0), inflation, 1.0), distance
