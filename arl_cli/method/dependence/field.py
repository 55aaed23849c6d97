"""A Gaussian random field, fitted by restricted likelihood (Patterson and Thompson, 1971).

    cov(noise) = s^2 (I + ratio * K)

The field is a random effect that alike rows share: near ones, or those of a site. Places and hidden
sites differ only in the kernel K. It has a low rank, so time and memory grow in step with the rows.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.dependence.protocol import Layer

# For some rows, features (rows, rank) whose products are the field's correlations.
Kernel = Callable[[Ints], Floats]

# The field's variance over the noise's: none, and then from unseen to all that there is.
RATIOS = np.append(0.0, np.geomspace(0.002, 200, 26))
FAINT = 1e-6  # of the strongest direction of a kernel
COLLINEAR = 1e-9
CHI_SQUARED_95 = 3.84


class Field(ABC):
    @abstractmethod
    def kernels(self) -> list[Kernel]:
        """The finest first. The target chooses among them."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A kernel's eigenvectors on weighted rows, held as `features @ turn`."""

    features: Floats
    turn: Floats
    values: Floats
    root: Floats  # of each row's weight

    @classmethod
    def of(cls, features: Floats, weights: Floats) -> "Spectrum":
        root = np.sqrt(weights / weights.mean())[:, None]
        features = features if (root == 1).all() else features * root
        values, vectors = np.linalg.eigh(features.T @ features)
        real = values > max(FAINT * values[-1], COLLINEAR)
        return cls(features, vectors[:, real] / np.sqrt(values[real]), values[real], root)

    def along(self, weighted: Floats) -> Floats:
        return self.turn.T @ (self.features.T @ weighted)

    def misfits(self, target: Floats, fixed: Floats, df: float) -> Floats:
        """Per ratio, minus twice the restricted log likelihood. Each response has its own noise."""
        fixed = fixed * self.root
        sizes, vectors = np.linalg.eigh(fixed.T @ fixed)
        real = sizes > COLLINEAR * max(sizes[-1], len(fixed))
        basis, y = fixed @ (vectors[:, real] / np.sqrt(sizes[real])), target * self.root
        y = y - basis @ (basis.T @ y)
        of_basis, of_y, misfits = self.along(basis), self.along(y), np.zeros(len(RATIOS))
        squares, left = (y**2).sum(axis=0), df - basis.shape[1]
        if left < 2 or not (varies := squares > COLLINEAR * len(y)).any():
            return np.where(RATIOS > 0, np.inf, 0.0)
        for index, ratio in enumerate(RATIOS):
            taken = (1 - 1 / (1 + ratio * self.values))[:, None]
            information = (1 + COLLINEAR) * np.eye(basis.shape[1]) - of_basis.T @ (taken * of_basis)
            cross = of_basis.T @ (taken * of_y)
            rss = squares - (taken * of_y**2).sum(axis=0)
            rss -= (cross * np.linalg.solve(information, cross)).sum(axis=0)
            misfits[index] = (
                left * np.log(np.maximum(rss, 1e-12 * squares)[varies]).mean()
                + np.log1p(ratio * self.values).sum()
                + np.linalg.slogdet(information)[1]
            )
        return misfits


@dataclass(frozen=True, eq=False)
class FieldFit:
    kernel: int
    spectrum: Spectrum
    ratio: float  # the top of its 95% interval, as columns that mimic a field hide part of it
    likeliest: float
    gain: float  # twice the log likelihood ratio against no field

    @classmethod
    def of(
        cls, spectra: Sequence[Spectrum], target: Floats, models: Sequence[Floats], df: float
    ) -> "FieldFit":
        """By restricted likelihood, averaged over `models`: each a matrix of fixed effects."""
        misfits = np.mean(
            [[spectrum.misfits(target, x, df) for spectrum in spectra] for x in models], axis=0
        )
        kernel, step = np.unravel_index(misfits.round(6).argmin(), misfits.shape)
        gain = float(misfits[kernel, 0] - misfits[kernel, step])
        plausible = misfits[kernel].round(6) <= misfits[kernel, step].round(6) + CHI_SQUARED_95
        return cls(int(kernel), spectra[kernel], float(RATIOS[plausible][-1]), RATIOS[step], gain)

    @property
    def explained(self) -> float:
        """The field's likeliest share of the variance that fixed effects leave."""
        spectrum = self.spectrum
        level = (spectrum.along(spectrum.root)[:, 0] ** 2) @ spectrum.values / len(spectrum.root)
        variance = self.likeliest * (spectrum.values.sum() - level) / len(spectrum.root)
        return float(variance / (1 + variance))

    def whitened(self, layer: Layer) -> Layer:
        """By the symmetric root, under which each row stays mostly itself."""
        spectrum, root = self.spectrum, self.spectrum.root
        taken = 1 - (1 + self.ratio * spectrum.values) ** -0.5
        mixing = (spectrum.turn * taken) @ spectrum.turn.T

        def white(weighted: Floats) -> Floats:
            return weighted - spectrum.features @ (mixing @ (spectrum.features.T @ weighted))

        return replace(
            layer,
            transform=lambda values: white(layer.transform(values) * root) / root,
            transposed=lambda values: layer.transposed(white(values / root) * root),
        )
