"""What had to be done to get the effects, and why one is missing. The gravest comes first."""

from collections.abc import Iterable, Iterator

import numpy as np

from arl_cli.analysis.effects import Effect, quote_value
from arl_cli.analysis.findings import Finding
from arl_cli.dataset.checks.earlier_events import is_an_earlier_time
from arl_cli.dataset.features import Features
from arl_cli.method.bayes.posterior import Posterior
from arl_cli.method.families.cox import Cox
from arl_cli.method.families.likelihood import LARGEST_RATIO
from arl_cli.method.formula import EXACT
from arl_cli.method.regression.effects import ColumnEffect, Regression
from arl_cli.method.regression.hazards import find_changing_hazard
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.terms.protocol import Shape
from arl_cli.model.bases.calendar import Calendar
from arl_cli.model.schemas import show_value
from arl_cli.table.column import FEW_LEVELS
from arl_cli.table.roles import Task
from arl_cli.wording import listing, percent, quoted, quoted_listing, shell_word

# By judgement; they decide only what is said. Yes or no is never explained as fully as a number.
POOR_OVERLAP, POOR_OVERLAP_OF_LEVELS = 0.1, 0.25
MOST_SEPARATIONS = 3


def regression_notes(
    features: Features,
    regression: Regression,
    found: list[ColumnEffect],
    effects: list[Effect],
    findings: list[Finding],
) -> list[str]:
    fitted = regression.fitted
    return [
        *_overlap(features, fitted),
        *_aliasing(features, fitted),
        *_separation(features, fitted, found),
        *_unsized(features, fitted, found, findings),
        *_outliers(features, fitted),
        *_terms(features, fitted),
        *_unclear(features, fitted, effects, findings),
    ]


def formula_warning(features: Features, posterior: Posterior, fitted: RegressionFit) -> list[str]:
    columns, sample = list(posterior.formula), fitted.cases.sample
    if sample.family.is_squared and sample.rows >= 3 * fitted.design.x.shape[1] and not columns:
        left = np.average(fitted.fits[0].expansion.residuals ** 2, weights=sample.weights)
        columns = list(fitted.design.bases) if left < EXACT else []
    if not columns:
        return []
    names = quoted_listing((features.predictors[column].name for column in sorted(columns)), 8)
    return [
        f"The target {quoted(str(features.dataset.roles.target))} is a formula of {names}: nothing "
        "but rounding is left. To learn what else it depends on, --drop what it was worked out "
        "from."
    ]


def hazards_warning(features: Features, fitted: RegressionFit) -> list[str]:
    if (found := find_changing_hazard(fitted)) is None:
        return []
    column, roles = (
        features.predictors[features.problem.column[found.feature]],
        features.dataset.roles,
    )
    if is_an_earlier_time(column, features.dataset.outcome.y):
        return []  # a leak, whose own warning has the right remedy
    time = show_value(features.dataset.table.column(str(roles.target)), found.time)
    remedy = "Fit the two periods apart, with --entry for the later one"
    if roles.by is None and len(np.unique(column.values)) <= FEW_LEVELS:
        remedy += f", or pass --by {shell_word(column.name)} to allow for it"
    return [
        f"The hazard ratio of {quoted(features.names[found.feature])} changes with time: it is "
        f"{found.early:.2g} up to {roles.target} {time}, and {found.late:.2g} after. The hazards "
        f"are not proportional, so one ratio misleads, and may hide the column. {remedy}."
    ]


def _named(features: Features, columns: Iterable[int | None], most: int = 5) -> str:
    target = str(features.dataset.roles.target)
    names = (target if column is None else features.predictors[column].name for column in columns)
    return listing(list(dict.fromkeys(names)), most)


def _overlap(features: Features, fitted: RegressionFit) -> Iterator[str]:
    for kept in fitted.specification.adjusters:
        basis = fitted.design.bases[kept]
        least = POOR_OVERLAP if basis.is_continuous else POOR_OVERLAP_OF_LEVELS
        if (left := fitted.overlap(kept)) < least:
            yield (
                f"The model's other columns nearly fix {_named(features, [kept])}, as they explain "
                f"{percent(1 - left)} of it. Few rows can be compared, so its effect leans on the "
                "form of the model."
            )


def _aliasing(features: Features, fitted: RegressionFit) -> Iterator[str]:
    bases = fitted.design.bases
    for column, fixers in fitted.remarks.aliased.items():
        name, others = _named(features, [column]), _named(features, fixers)
        if len(fixers) > 1:
            yield (
                f"{name} is a weighted sum of {others}, so their effects include it, and it has "
                "none."
            )
        elif (
            fixers[0] in bases and bases[fixers[0]].width >= fitted.cases.plain_basis(column).width
        ):
            yield f"{others} fixes {name}, so its effect includes that of {name}, which has none."
        else:
            yield f"{name} fixes {others}, so only one can have an effect, and {name} has none."


def _separation(
    features: Features, fitted: RegressionFit, found: list[ColumnEffect]
) -> Iterator[str]:
    separated = sorted(
        (effect for effect in found if effect.separations),
        key=lambda effect: (
            not effect.in_model,
            bool(effect.contrasts),
            -effect.separations[0].rows,
        ),
    )
    by_column = {effect.column: effect for effect in reversed(separated)}
    columns = list(dict.fromkeys(effect.column for effect in separated))
    # A rare level of a column that does not matter is not worth a sentence.
    worded = [c for c in columns if by_column[c].in_model or not by_column[c].contrasts]
    for column in worded[:MOST_SEPARATIONS]:
        yield _separation_in_words(features, by_column[column])
    if more := worded[MOST_SEPARATIONS:]:
        yield (
            f"Some values of {_named(features, more, 20)} separate the outcomes too, and have no "
            "ratio."
        )
    if together := [column for column in fitted.separated if column not in by_column]:
        yield (
            f"With the model's other columns, some values of {_named(features, together)} separate "
            "the outcomes. A weak penalty keeps those ratios finite, so trust their direction but "
            "not their size."
        )


def _separation_in_words(features: Features, effect: ColumnEffect) -> str:
    separation, name = effect.separations[0], features.predictors[effect.column].name
    value = quote_value(features, effect.column, separation.point)
    relation = {1: "is above ", -1: "is below ", 0: "is "}[separation.side]
    where = f"where it {relation}{value if isinstance(value, str) else f'{value:.6g}'}"
    family, target = features.dataset.family, features.dataset.roles.target
    is_high, classes = separation.outcome > 0, features.dataset.target.classes
    if features.dataset.target.task is Task.ORDERED:
        has = f"{target} is {classes[-1 if is_high else 0]}"
    elif len(classes) == 2:
        has = f"{target} is {classes[is_high]}"
    elif classes:
        has = f"{target} is {'' if is_high else 'not '}{family.name_of(effect.label)}"
    elif features.dataset.outcome.event is None:
        has = f"{target} is {'above zero' if is_high else 'zero'}"
    else:
        has = "there is no event"
    rows = "the one row" if separation.rows == 1 else f"all {separation.rows:,} rows"
    what = "the classes" if classes else "the outcomes"
    return f"{name} separates {what}: {has} in {rows} {where}. No ratio can size that."


def _unsized(
    features: Features, fitted: RegressionFit, found: list[ColumnEffect], findings: list[Finding]
) -> Iterator[str]:
    labels = features.unit_labels
    if labels and any(_named(features, labels) in finding.members for finding in findings):
        yield f"{_named(features, labels)} only numbers the units, so it has no effect."
    if unbounded := [
        one.column for one in found if one.unbounded and (one.in_model or not one.contrasts)
    ]:
        yield (
            f"A ratio of {_named(features, unbounded, 20)} is left out, as it could lie beyond "
            f"{LARGEST_RATIO:,.0f} times either way. Few rows bear on it, or the outcomes hardly "
            "overlap."
        )
    absorbed = features.problem.by_column if features.problem.absorbs else None
    if absorbed is not None:
        has = (
            "a baseline hazard" if isinstance(features.dataset.family, Cox) else "its own baseline"
        )
        yield (
            f"Each value of {_named(features, [absorbed])} has {has}, so effects compare rows "
            "within it."
        )
    explained = {one.column for one in found if one.contrasts or one.separations or one.unbounded}
    if blank := [
        one.column
        for one in found
        if one.column not in {*explained, *fitted.remarks.aliased, absorbed}
    ]:
        yield (
            f"No effect is given for {_named(features, blank, 20)}: the regression's other columns "
            "leave nothing to estimate it from."
        )


def _outliers(features: Features, fitted: RegressionFit) -> Iterator[str]:
    outliers = fitted.remarks.outliers
    gone = {
        column: rows
        for column, rows in outliers.rows.items()
        if outliers.left_out or column is None
    }
    if gone:
        rows = features.problem.rows[np.unique(np.concatenate(list(gone.values())))]
        yield (
            f"The effects and their score leave out {features.dataset.name_rows(rows)}, for a wild "
            f"value of {_named(features, gone)}, which the findings discount too."
        )
    if winsorised := [column for column in outliers.rows if column not in gone]:
        yield (
            f"For the effects, wild values of {_named(features, winsorised)} are pulled in to the "
            "rest."
        )


def _terms(features: Features, fitted: RegressionFit) -> Iterator[str]:
    remarks = fitted.remarks
    if remarks.spread:
        by = remarks.spread.partition
        cause = (
            "changes with the prediction" if by is None else f"differs by {_named(features, [by])}"
        )
        yield f"The noise {cause}, so the rows are weighted to make the effects more exact."
    if remarks.made_additive:
        yield (
            "The interactions would leave a column without an effect, so the effects are additive."
        )
    for column, basis in fitted.design.bases.items():
        if isinstance(basis, Calendar) and basis.seasonals:
            cycles = " and ".join(seasonal.cycle.name for seasonal in basis.seasonals)
            yield (
                f"{_named(features, [column])} acts through {cycles}, compared from its lowest "
                "point to its highest."
            )
    if remarks.straightened:
        yield (
            "The rows or values are too few for a curve in "
            f"{_named(features, remarks.straightened)}, so the effect is that of a straight line."
        )
    if remarks.crowded_out:
        yield (
            f"The rows are too few for every term, so {_named(features, remarks.crowded_out)} "
            "stayed out of the regression."
        )


def _unclear(
    features: Features, fitted: RegressionFit, effects: list[Effect], findings: list[Finding]
) -> Iterator[str]:
    sized = {effect.column for effect in effects if effect.contrasts}
    clear = {effect.column for effect in effects if effect.clearance > 0}
    # One that acts with others may well have no effect on average.
    clear.update(features.predictors[column].name for column in fitted.design.interactions.bases)
    leads = (found.members[0] for found in findings if found.shape is not Shape.INTERACTION)
    if unclear := [name for name in leads if name in sized - clear]:
        yield (
            f"The interval leaves room for no effect of {listing(unclear)}. Columns that move "
            "together can surely matter, yet leave open how much is due to each."
        )
