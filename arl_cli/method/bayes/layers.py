"""Generalised least squares (Aitken, 1935): related rows are whitened before they are sampled.

With V the covariance of the noise, a layer applies V^(-1/2) to the response and to every term.
`method/dependence/` supplies V, whose parameters are estimated again after a pilot run.
"""

import numpy as np

from arl_cli.arrays import Floats, Ints, effective_rows
from arl_cli.compute.runner import Runner
from arl_cli.method.bayes.blocks import (
    LEAST_DF,
    build_blocks,
    standardised_responses,
    with_fixed_terms,
)
from arl_cli.method.bayes.candidates import Candidates
from arl_cli.method.bayes.model import SpikeAndSlab
from arl_cli.method.bayes.sampler import Proposal, run_pilot
from arl_cli.method.dependence.field import Field, FieldFit, Kernel, Spectrum
from arl_cli.method.dependence.protocol import Layer
from arl_cli.method.draws import sample_rows
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Settings

# By judgement.
DRAWS = 3  # of the pilot, given which a field is measured again
MANY_ROWS, TRIAL_ROWS = 6000, 2000


def find_layers(
    background: Sample, terms: Candidates, settings: Settings, runner: Runner
) -> list[Layer]:
    dependence = background.dependence
    if not dependence.is_related or not (responses := standardised_responses(background)):
        return []
    target = np.column_stack([class_response.values for class_response in responses])
    layers = dependence.whiten(target, background.weights)
    for field in dependence.fields:
        whitener = _Whitener(
            field, layers, target, with_fixed_terms(background.x, responses[0]), terms
        )
        # At first the field takes in all that it can, the work of true columns too.
        layers = whitener.given([np.empty(0, dtype=np.intp)])
        blocks = build_blocks(background, terms, layers)
        model = SpikeAndSlab(terms, blocks, settings.prior, settings.effort, runner)
        if model.blocks and model.slots:
            draws = run_pilot(model, Proposal(len(terms.z)))
            layers = whitener.given([draw for draw, _ in draws[:: -(-len(draws) // DRAWS)]])
    return layers


def _df(layer: Layer) -> float:
    return effective_rows(layer.weights) * (1 - layer.means_removed / len(layer.weights))


def _worth_trying(kernels: list[Kernel], target: Floats, fixed: Floats) -> list[Kernel]:
    """On many rows: the best on a sample, and the next finer, which more rows may favour."""
    if len(target) <= MANY_ROWS or len(kernels) <= 2:
        return kernels
    rows = sample_rows(len(target), TRIAL_ROWS, 0)
    spectra = [Spectrum.of(kernel(rows), np.ones(len(rows))) for kernel in kernels]
    best = FieldFit.of(spectra, target[rows], [fixed[rows]], len(rows)).kernel
    return kernels[max(best - 1, 0) : best + 1]


class _Whitener:
    """Each layer has a field of its own size, as it has a noise of its own."""

    def __init__(
        self, field: Field, layers: list[Layer], target: Floats, fixed: Floats, terms: Candidates
    ) -> None:
        self._layers = layers = [layer for layer in layers if _df(layer) >= LEAST_DF]
        self._target, self._fixed, self._terms = target, fixed, terms
        self._spectra: list[list[Spectrum]] = [[] for _ in layers]
        for kernel in _worth_trying(field.kernels(), target, fixed):
            features = kernel(np.arange(len(target)))
            for layer, spectra in zip(layers, self._spectra, strict=True):
                weights = layer.weights * layer.precision
                spectra.append(Spectrum.of(layer.transform(features), weights))

    def given(self, draws: list[Ints]) -> list[Layer]:
        models = [np.hstack([self._fixed, self._terms.z[draw].T]) for draw in draws]
        whitened = []
        for layer, spectra in zip(self._layers, self._spectra, strict=True):
            transformed = list(map(layer.transform, models))
            found = FieldFit.of(spectra, layer.transform(self._target), transformed, _df(layer))
            whitened.append(found.whitened(layer))
        return whitened
