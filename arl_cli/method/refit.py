"""Ridge regression on the selected features (Hoerl and Kennard, 1970), under the target's loss.

minimise  loss(b0 + x b) + penalty * |b|^2 / 2
"""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Accuracy, Penalty, Settings
from arl_cli.method.solvers.protocol import Path
from arl_cli.method.solvers.search import fit_at, search

# scikit-learn's default.
REFIT_TOL = 1e-4


@dataclass(frozen=True)
class Refit:
    models: Path  # one per label, over all features, zero where not selected
    strengths: Floats  # per label

    @property
    def leading(self) -> Ints:
        """Per feature, the model in which its coefficient is largest in size."""
        return np.asarray(np.abs(self.models.coefs * self.strengths).argmax(axis=1))

    @property
    def coefficients(self) -> Floats:
        return np.asarray(self.models.coefs[np.arange(len(self.leading)), self.leading])


def refit(
    sample: Sample, selected: Mask, settings: Settings, runner: Runner = SERIAL, ridge: bool = True
) -> Refit:
    """Cross-validated ridge or its logistic twin; without `ridge`, no penalty at all."""
    chosen = None if selected.all() else np.flatnonzero(selected)
    recipe = replace(settings.whole_recipe, l1_ratio=0.0, penalty=Penalty.MIN, tol=REFIT_TOL)
    coefs = np.zeros((sample.features, len(sample.family.labels)))
    intercepts = np.zeros(len(sample.family.labels))
    for index, label in enumerate(sample.family.labels):
        response, penalised = sample.response(label), ridge and bool(selected.any())
        if penalised and response.most_folds() >= 2:
            model = search(response, recipe, runner, chosen).model
        else:
            # With too few rows to choose a penalty, scikit-learn's default stands in.
            penalty = 1 / sample.rows if penalised else 0.0
            model = fit_at(response.take(features=chosen), penalty, 0.0, Accuracy(REFIT_TOL))
        coefs[selected, index], intercepts[index] = model.coefs[:, 0], model.intercepts[0]
    return Refit(Path(coefs, intercepts), sample.family.label_strengths(sample.outcome))
