"""The likelihood of the spike-and-slab model, as a product of normal linear blocks.

A block has rows, a response y, and its own noise and effect size. Fixed columns have a flat prior,
which amounts to projecting them out of y and of every term (Frisch and Waugh, 1933):

    y* = (I - QQ') W y      z* = (I - QQ') W z

W scales the rows, and Q is an orthonormal basis of the scaled fixed columns.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Ints, Singles, as_slice, chunks, effective_rows
from arl_cli.compute.runner import Runner
from arl_cli.lazy import cached_property
from arl_cli.method.bayes.candidates import Candidates
from arl_cli.method.dependence.protocol import Layer
from arl_cli.method.draws import number_by_appearance
from arl_cli.method.responses.latent import latent_responses
from arl_cli.method.responses.plain import plain_responses
from arl_cli.method.responses.response import Response
from arl_cli.method.robust import winsorise
from arl_cli.method.sample import Sample
from arl_cli.method.scaling import Scaling

# By judgement: fewer degrees of freedom say too little of the noise.
LEAST_DF = 8
NO_VARIANCE = 1e-9  # per row, of something that had a variance of 1


@dataclass(frozen=True, eq=False)
class LikelihoodBlock:
    """Rows are multiplied by `scale`, and the fixed columns are projected out of everything."""

    z: Singles  # (terms, rows), neither scaled nor projected, so that blocks can share it
    response: Response
    fixed: Floats  # (rows, any)
    scale: Floats  # zero for a row that takes no part
    rows: float  # effective
    means_removed: float = 0.0
    layer: Layer | None = None  # what made its rows, where they are not the table's

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"layer": None}  # it holds closures, and no chain needs it

    @cached_property
    def basis(self) -> Floats:
        """(rows, rank): orthonormal, and spans the scaled fixed columns."""
        scaled = self.fixed * self.scale[:, None]
        values, vectors = np.linalg.eigh(scaled.T @ scaled)
        real = values > NO_VARIANCE * self.rows
        return np.asarray(scaled @ (vectors[:, real] / np.sqrt(values[real])))

    @cached_property
    def df(self) -> float:
        return self.rows - self.means_removed - int(self.basis.shape[1])

    @cached_property
    def latent(self) -> Ints:
        """The rows whose value is known only by its limit."""
        side = self.response.side
        return np.flatnonzero(self.scale * (0.0 if side is None else side))

    @cached_property
    def _squared_scale(self) -> Floats:
        return self.scale**2

    @cached_property
    def _summary(self) -> tuple[Floats, Floats]:
        loadings, squares = np.empty((len(self.z), self.basis.shape[1])), np.empty(len(self.z))
        scaled_basis = self.basis * self.scale[:, None]
        for chunk in chunks(len(self.z), 8 * len(self.scale)):
            z = self.z[chunk].astype(np.float64)
            loadings[chunk] = z @ scaled_basis
            squares[chunk] = np.square(z, out=z) @ self._squared_scale
        return loadings, np.maximum(squares - (loadings**2).sum(axis=1), 0.0)

    @property
    def loadings(self) -> Floats:
        """(terms, rank): each scaled term on the basis."""
        return self._summary[0]

    @property
    def squares(self) -> Floats:
        """z'z, per term."""
        return self._summary[1]

    def project(self, values: Floats) -> Floats:
        """Scale a response, and take out what the fixed columns explain."""
        scaled = values * self.scale
        return np.asarray(scaled - self.basis @ (scaled @ self.basis))

    def fit(self, values: Floats, effects: Floats, wobble: Floats | float = 0.0) -> Floats:
        """The effects, and what the fixed columns explain of the rest."""
        fixed = self.basis @ (((values - effects) * self.scale) @ self.basis + wobble)
        return np.asarray(effects + fixed / np.maximum(self.scale, 1e-150))

    def thinned(self, most: int) -> "LikelihoodBlock":
        """With at most this many rows taking part, evenly spread."""
        kept = np.arange(len(self.scale)) % -(-len(self.scale) // most) == 0
        share = float(kept.mean())
        return replace(
            self,
            scale=self.scale * kept,
            rows=self.rows * share,
            means_removed=self.means_removed * share,
        )

    def products(self, terms: list[int], z: Floats, loadings: Floats) -> Floats:
        """Between some terms, given by their values and loadings, and a few of the same."""
        cross = (z[terms] * self._squared_scale).dot(z.T)
        cross -= loadings[terms].dot(loadings.T)
        return np.asarray(cross)

    def rough_products(self, terms: Ints) -> Singles:
        """Between some terms and all, without a copy of z in double precision."""
        projected = self.z[terms] * self.scale - self.loadings[terms] @ self.basis.T
        return np.asarray((projected * self.scale).astype(np.float32) @ self.z.T)

    def gram(self, runner: Runner) -> Floats:
        def over(rows: Ints) -> Floats:
            gram = np.zeros((len(self.z),) * 2)
            for chunk in chunks(len(rows), min(len(self.z), 512)):
                selected = as_slice(rows[chunk])
                z = np.multiply(self.z[:, selected], self.scale[selected], order="C")
                gram += z @ z.T
            return gram

        # Always in halves, so that the sums are the same at any --jobs.
        one, other = runner.map(over, np.array_split(np.flatnonzero(self.scale), 2))
        return one + other - self.loadings @ self.loadings.T


def build_blocks(
    background: Sample, terms: Candidates, layers: list[Layer]
) -> list[LikelihoodBlock]:
    """Those with too few rows, or with nothing left to explain, are left out."""
    if background.dependence.is_related:
        blocks = list(_layered(background, terms, layers))
    else:
        responses = map(_in_robust_units, latent_responses(background.family, background.outcome))
        blocks = [
            _block(terms.z, r, with_fixed_terms(background.x, r), background.weights)
            for r in responses
        ]
    return [block for block in blocks if block.df >= LEAST_DF and _varies(block)]


def standardised_responses(background: Sample) -> list[Response]:
    """Standardised. An outlier would spread over its whole unit, where huberising could no longer
    reach it, so it is clipped first."""
    responses = []
    for response in plain_responses(background.family, background.outcome):
        target = winsorise(response.values) if response.huberised else response.values
        target = Scaling.of(target[:, None], background.weights).apply(target)
        responses.append(replace(response, values=target))
    return responses


def _layered(
    background: Sample, terms: Candidates, layers: list[Layer]
) -> Iterator[LikelihoodBlock]:
    family, outcome, fixed = background.family, background.outcome, background.x
    if not (responses := standardised_responses(background)):
        return
    if (first := _row_per_unit(background)) is not None:
        # Each unit has one outcome, so the units are the rows of an ordinary table.
        z = _transformed(terms.z, layers[0])
        for response in latent_responses(family, outcome.take(first)):
            transformed = with_fixed_terms(layers[0].transform(fixed), response)
            block = _block(z, _in_robust_units(response), transformed, layers[0].weights)
            yield replace(block, layer=layers[0])
        return
    for layer in layers:
        if len(layer.weights) - layer.means_removed < LEAST_DF:
            continue
        z = _transformed(terms.z, layer)
        for response in responses:
            transformed = layer.transform(with_fixed_terms(fixed, response))
            response = replace(response, values=layer.transform(response.values[:, None])[:, 0])
            block = _block(z, response, transformed, layer.weights)
            removed = layer.means_removed * block.rows / len(layer.weights)
            yield replace(
                block,
                scale=block.scale * np.sqrt(layer.precision),
                means_removed=removed,
                layer=layer,
            )


def _in_robust_units(response: Response) -> Response:
    """Those of the clipped response, so that neither its unit nor an outlier costs digits."""
    if not response.huberised:
        return response
    clipped = winsorise(response.values)
    scaling = Scaling.of(clipped[:, None], np.ones(len(clipped)))
    return replace(response, values=np.clip(scaling.apply(response.values), -1e100, 1e100))


def _row_per_unit(sample: Sample) -> Ints | None:
    dependence = sample.dependence
    if dependence.units is None or len(dependence.relations) > 1 or dependence.sites:
        return None
    units = number_by_appearance(dependence.units)
    first = np.unique(units, return_index=True)[1]
    return (
        first
        if all((values == values[first][units]).all() for values in sample.outcome.observed)
        else None
    )


def with_fixed_terms(fixed: Floats, response: Response) -> Floats:
    return fixed if response.fixed is None else np.hstack([fixed, response.fixed])


def _transformed(z: Singles, layer: Layer) -> Singles:
    result = np.empty((len(z), len(layer.weights)), dtype=np.float32)
    for chunk in chunks(*z.shape):
        result[chunk] = layer.transform(z[chunk].T.astype(np.float64, order="C")).T
    return result


def _block(z: Singles, response: Response, fixed: Floats, weights: Floats) -> LikelihoodBlock:
    weights = weights if response.rows is None else weights * response.rows
    rows = effective_rows(weights)
    return LikelihoodBlock(z, response, fixed, np.sqrt(weights * (rows / weights.sum())), rows)


def _varies(block: LikelihoodBlock) -> bool:
    left = block.project(block.response.within(1.0))
    return bool(left @ left > NO_VARIANCE * block.rows)
