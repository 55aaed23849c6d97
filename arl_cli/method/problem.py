"""What the method is given. Every index in a result refers to its canonical order."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, totals, value_codes
from arl_cli.lazy import cached_property
from arl_cli.method.draws import number_by_appearance, sample_rows
from arl_cli.method.families.conditional import are_small_sets
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.protocol import MOST_EXPLICIT_STRATA
from arl_cli.method.responses.class_order import LEADING_FEATURES, order_of_classes
from arl_cli.method.responses.latent import event_history
from arl_cli.method.sample import Sample, gather
from arl_cli.method.scaling import Scaling
from arl_cli.model.imputation import Imputer
from arl_cli.model.schemas.protocol import Schema
from arl_cli.model.skips import SkipPattern, as_numbers
from arl_cli.model.values import GAP_CODE, Values


class Predictor(NamedTuple):
    schema: Schema
    values: Values  # in the order of the dataset's rows


@dataclass(frozen=True, eq=False)
class Problem:
    sample: Sample
    column: Ints  # per feature, its index in `predictors`
    predictors: list[Predictor]  # every column offered, and then that of --by if it is not
    candidates: Ints  # those that get a probability, in the order of their features
    rows: Ints  # per row of the sample, its index in a predictor's values
    y: Floats  # unscaled
    partitions: tuple[tuple[int, Ints], ...]  # columns that may name subpopulations, as codes
    by: Ints | None  # if the user named the one partition, its codes
    origin: Ints  # per feature, its index in the encoder
    copies: dict[int, list[int]]  # feature -> indices in the encoder of its exact copies
    copy_columns: dict[int, list[int]]  # column -> the features that stand for copies in it
    kept_columns: int
    scaling: Scaling
    target_scaling: Scaling
    skip_patterns: dict[int, SkipPattern] = field(default_factory=dict)  # by the dependent column
    imputation_rows: Ints | None = None  # under --missing regression, those that it learns from
    imputer: Imputer | None = None  # of the columns that have gaps

    def values_of(self, column: int) -> Values:
        return self.predictors[column].values

    @property
    def by_column(self) -> int | None:
        return None if self.by is None else self.partitions[0][0]

    @cached_property
    def absorbs(self) -> bool:
        """Whether the regression's likelihood absorbs the levels of --by, which then get no
        terms."""
        return self.by is not None and self.sample.family.absorbs(self.by)

    @cached_property
    def has_many_strata(self) -> bool:
        """Too many for a term each in the sampler too, which then compares rows within them."""
        if self.by is None or not self.absorbs:
            return False
        return bool(self.by.max() >= MOST_EXPLICIT_STRATA) or are_small_sets(self.by)

    def with_strata(self, sample: Sample, rows: Ints) -> Sample:
        """These rows' sample, with the schema's code of each one's stratum if that is absorbed."""
        if not self.absorbs or self.by_column is None:
            return sample
        return sample.with_outcome(
            stratum=np.nan_to_num(as_numbers(self.values_of(self.by_column)), nan=GAP_CODE)[
                self.rows[rows]
            ]
        )

    @property
    def fixed_columns(self) -> list[int]:
        """Those of --by and --keep."""
        free = {*self.candidates.tolist(), self.by_column}
        kept = [
            column_index for column_index in range(len(self.predictors)) if column_index not in free
        ]
        order = {
            column_index: first_feature
            for first_feature, column_index in reversed(list(enumerate(self.column.tolist())))
        }
        kept.sort(key=lambda column_index: order.get(column_index, len(self.column)))
        return kept if self.by_column is None else [self.by_column, *kept]

    def features_of(self, column: int) -> Mask:
        """A column's features or, if all are copies, those that were fitted in their place."""
        features: Mask = self.column == column
        if not features.any():
            features[self.copy_columns.get(column, [])] = True
        return features

    def with_columns(self, columns: list[int]) -> Mask:
        """The forced features, and these columns' own."""
        return np.asarray(self.sample.forced | np.isin(self.column, columns))

    def distinct_rows(self) -> Ints:
        """Copied rows count once."""
        twins = self.sample.dependence.twins
        if twins is None:
            return np.arange(self.sample.rows)
        return np.sort(np.unique(twins, return_index=True)[1])

    def evidence_rows(self, seed: int, most: int) -> Ints:
        """Those that the findings rest on. In a sample, a rare class stays whole."""
        rows = self.distinct_rows()
        if self.has_many_strata and self.by is not None:
            return self._whole_strata(rows, self.by[rows], seed, most)
        if len(rows) <= most:
            return rows
        balance = self.sample.family.balance(self.sample.outcome.take(rows))
        members = sorted((rows[balance == label] for label in np.unique(balance)), key=len)
        kept, room = [], most
        for served, class_rows in enumerate(members):
            kept.append(
                class_rows[sample_rows(len(class_rows), room // (len(members) - served), seed)]
            )
            room -= len(kept[-1])
        return np.sort(np.concatenate(kept))

    def _whole_strata(self, rows: Ints, strata: Ints, seed: int, most: int) -> Ints:
        """A stratum whose rows all have one outcome says nothing, and would only hide the noise."""
        outcome, strata = self.sample.outcome.take(rows), number_by_appearance(strata)
        first = np.unique(strata, return_index=True)[1]
        informs = totals(strata, outcome.y != outcome.y[first][strata]) > 0
        if outcome.event is not None:
            informs = totals(strata, outcome.event) > 0
        useful = np.flatnonzero(informs | ~informs.any())
        wanted = max(1, len(useful) * most // int(np.isin(strata, useful).sum()))
        return rows[np.isin(strata, useful[sample_rows(len(useful), wanted, seed)])]

    def background(self, rows: Ints) -> Sample:
        """The unscaled outcome, with what is in every model: an intercept, --keep and --by."""
        kept = self.sample.with_outcome(y=self.y).take(rows, np.flatnonzero(self.sample.forced))
        terms, dependence = [np.ones((len(rows), 1)), kept.x], kept.dependence
        if self.by is not None and not self.has_many_strata:
            terms.append(self.by[rows, None] == np.unique(self.by[rows]))
        units = dependence.units
        if units is not None and (history := event_history(kept.outcome, units)) is not None:
            terms.append(history)
            unbound = tuple(relation for relation in dependence.relations if not relation.binds)
            dependence = replace(dependence, relations=unbound)
        if self.by is not None and self.has_many_strata:
            dependence = dependence.within(value_codes(self.by[rows]))
        if isinstance(kept.family, Logistic) and kept.family.count > 2:
            leading = gather(
                self.sample.x, rows, np.arange(min(LEADING_FEATURES, self.sample.features))
            )
            kept = replace(
                kept, family=replace(kept.family, order=order_of_classes(leading, kept.y))
            )
        x, kept = np.hstack(terms), self.with_strata(kept, rows)
        kept = kept.with_outcome(weights=kept.family.evidence_weights(kept.outcome))
        return replace(kept, x=x, forced=np.ones(x.shape[1], dtype=bool), dependence=dependence)
