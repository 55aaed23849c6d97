"""Before fitting: standardise, set exact copies aside, and fix the canonical order."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, at_rows, blocks
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.draws import Purpose, generator, sort_rows
from arl_cli.method.sample import Sample
from arl_cli.method.scaling import UNSCALED, Scaling
from arl_cli.method.targets.protocol import TargetKind

SAME_VALUE = 1e-8  # in standard deviations
RELEVANCE_DIGITS = 9


@dataclass(frozen=True, eq=False)
class Design:
    """The method's input. Features and splits stand in order of name, which settles ties."""

    # Some features as (rows, features), complete and not constant. They come a block at a time,
    # so that the matrix is held once only, in canonical order.
    fetch: Callable[[Ints], Floats]
    y: Floats | None
    kind: TargetKind
    weights: Floats
    forced: Mask
    column: Ints  # per feature, the column it came from
    units: Ints | None = None
    splits: tuple[tuple[int, Ints], ...] = ()  # columns that may name subpopulations, as codes
    splits_given: bool = False  # the user named the one split
    beside: Floats | None = None
    times: Ints | None = None
    gaps: Iterable[Floats] = ()  # columns as read, to part rows that filling made equal


@dataclass(frozen=True, eq=False)
class Problem:
    """A design in canonical order. Every index in a result refers to this order."""

    sample: Sample
    origin: Ints  # per feature, its place in the design
    row_origin: Ints
    copies: dict[int, list[int]]  # feature -> places in the design of its exact copies
    column: Ints
    splits: tuple[tuple[int, Ints], ...]
    splits_given: bool
    relevance: Floats  # |correlation| with the target, or the correlation ratio
    scaling: Scaling
    target_scaling: Scaling
    copy_columns: dict[int, list[int]]  # column -> the features that stand for copies in it
    kept_columns: int

    def features_of(self, column: int) -> Mask:
        """A column's features or, if all are copies, those that were fitted in their place."""
        features: Mask = self.column == column
        if not features.any():
            features[self.copy_columns.get(column, [])] = True
        return features

    def with_columns(self, columns: list[int]) -> Mask:
        """The forced features, and these columns' own."""
        return np.asarray(self.sample.forced | np.isin(self.column, columns))

    def standardise(self, x: Floats) -> Floats:
        """Bring other rows of the design's features to this problem's order and scale."""
        return self.scaling.apply(x[:, self.origin])


def prepare(design: Design, runner: Runner = SERIAL) -> Problem:
    rows, features = len(design.weights), len(design.forced)
    weights = design.weights / design.weights.max()
    weights /= weights.mean()
    y = np.zeros(rows) if design.y is None else design.y
    target_scaling = UNSCALED if design.y is None else design.kind.scaling(y, weights)
    y = target_scaling.apply(y)

    contrasts = design.kind.contrasts(y, design.beside, weights)
    probe = generator(0, Purpose.FINGERPRINT).standard_normal(rows) / np.sqrt(rows)

    def measure(block: slice) -> Floats:
        raw = design.fetch(np.arange(features)[block])
        scaling = Scaling.of(raw, weights)
        z = scaling.apply(raw)
        relevance = np.linalg.norm(contrasts @ z, axis=0)
        return np.array([scaling.centre, scaling.spread, relevance, np.abs(probe @ z)])

    centre, spread, relevance, fingerprint = np.hstack(
        [np.empty((4, 0)), *runner.in_threads(measure, blocks(features, 4 * rows))]
    )
    copies = _find_copies(design, Scaling(centre, spread), fingerprint)
    distinct = np.setdiff1d(np.arange(features), [c for found in copies.values() for c in found])
    origin = distinct[np.argsort(-relevance[distinct].round(RELEVANCE_DIGITS), kind="stable")]
    order = sort_rows(rows, _row_keys(design, origin))

    x = np.empty((rows, len(origin)), order="F")

    def fill(block: slice) -> None:
        source = origin[block]
        np.take(design.fetch(source).T, order, axis=1, out=x.T[block], mode="clip")
        x[:, block] -= centre[source]
        x[:, block] /= spread[source]

    runner.in_threads(fill, blocks(len(origin), 4 * rows))
    copies_of = {at: copies[place] for at, place in enumerate(origin.tolist()) if place in copies}
    copy_columns: dict[int, list[int]] = {}
    for at, places in copies_of.items():
        for column in design.column[places].tolist():
            copy_columns.setdefault(column, []).append(at)
    return Problem(
        sample=Sample(
            x,
            y[order],
            weights[order],
            design.forced[origin],
            beside=at_rows(design.beside, order),
            kind=design.kind,
            units=at_rows(design.units, order),
            times=at_rows(design.times, order),
        ),
        origin=origin,
        row_origin=order,
        copies=copies_of,
        copy_columns=copy_columns,
        kept_columns=len(np.unique(design.column[design.forced])),
        column=design.column[origin],
        splits=tuple((column, codes[order]) for column, codes in design.splits),
        splits_given=design.splits_given,
        relevance=relevance[origin],
        scaling=Scaling(centre[origin], spread[origin]),
        target_scaling=target_scaling,
    )


def _find_copies(design: Design, scaling: Scaling, fingerprint: Floats) -> dict[int, list[int]]:
    """Copies have equal fingerprints, so only neighbours in that order need comparing."""

    def standardised(feature: int) -> Floats:
        return np.asarray(
            (design.fetch(np.array([feature]))[:, 0] - scaling.centre[feature])
            / scaling.spread[feature]
        )

    def same(one: Floats, other: Floats) -> bool:
        return bool(min(np.abs(one - other).max(), np.abs(one + other).max()) <= SAME_VALUE)

    order = np.argsort(fingerprint)
    close = np.diff(fingerprint[order]) <= 10 * SAME_VALUE
    edges = np.flatnonzero(np.diff(np.concatenate([[False], close, [False]])))
    copies: dict[int, list[int]] = {}
    for start, stop in edges.reshape(-1, 2):
        # The one that stands for the rest is a forced one, or else the first by name.
        alike = sorted(order[start : stop + 1].tolist(), key=lambda f: (not design.forced[f], f))
        while alike:
            first, *others = alike
            values = standardised(first)
            found = {other for other in others if same(values, standardised(other))}
            if found:
                copies[first] = sorted(found)
            alike = [other for other in others if other not in found]
    return copies


def _row_keys(design: Design, origin: Ints) -> Iterator[Floats | Ints]:
    if design.y is not None:
        yield design.y
    if design.beside is not None:
        yield design.beside
    yield from (design.fetch(feature)[:, 0] for feature in origin[:, None])
    yield design.weights
    yield from (codes for _, codes in design.splits)
    yield from (labels for labels in (design.times, design.units) if labels is not None)
    yield from (np.isnan(values) * 1.0 for values in design.gaps)
