"""Sentences that the terminal, the plots and the HTML page all say."""

import math
from collections.abc import Callable

from arl_cli.analysis.overview import Overview
from arl_cli.analysis.result import TOO_SMALL, Reason, SelectedFeature, SelectReport, SubsetSummary
from arl_cli.analysis.select import Analysis
from arl_cli.arrays import totals
from arl_cli.method.bayes.credible_sets import LIKELY
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.regression.skill import Skill
from arl_cli.method.settings import Missing, RefitKind
from arl_cli.report.model_rows import model_columns
from arl_cli.wording import count, listing, percent, quoted_listing

METRIC_NAMES = {
    "nrmse": "Normalised RMSE (lower is better)",
    "accuracy": "AUC, where a guess gets 0.5",  # no screen leads with accuracy
    "log_loss": "Log loss (lower is better)",
    "deviance": "Deviance over that of one common rate (lower is better)",
    "concordance": "Concordance (0.5 is chance)",
}
SEPARATOR_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
FORMAT_NAMES = {
    "parquet": "A Parquet file",
    "arrow": "An Arrow file",
    "jsonl": "JSON Lines",
    "spss": "An SPSS file",
    "stata": "A Stata file",
    "sas": "A SAS file",
    "xport": "A SAS transport file",
}


def target_label(overview: Overview) -> str:
    target = overview.target
    return f"log({target.name})" if target.transform else str(target.name)


def rows_in_use(overview: Overview) -> str:
    size = overview.input
    if size.sampled_from is None:
        return count(size.rows_used, "row")
    return f"a sample of {size.rows_used:,} of {count(size.rows, 'row')}"


def describe_sample(overview: Overview) -> list[str]:
    if overview.input.sampled_from is None:
        return []
    has_rates = bool(overview.target.classes or overview.target.events)
    rates = " Base rates and probabilities are the whole table's." if has_rates else ""
    return [f"This is {rows_in_use(overview)}.{rates}"]


def headline(report: SelectReport) -> str:
    overview = report.overview
    offered = sum(column.dropped is None for column in overview.columns)
    reasons: dict[str, set[Reason]] = {}
    for feature in report.features:
        reasons.setdefault(feature.column, set()).add(feature.reason)
    rescued = sum(column_reasons == {Reason.RESCUED} for column_reasons in reasons.values())
    return (
        f"Selected {len(report.selected):,} of {count(offered, 'column')} for "
        f"{target_label(overview)}, from {rows_in_use(overview)}"
        f"{f'; {rescued:,} of them rescued' if rescued else ''}."
    )


def sure_enough(overview: Overview) -> str:
    return f"{100 * (1 - float(str(overview.settings['fdr']))):g}%"


def standing(analysis: Analysis) -> str:
    """How much is sure, and how well it predicts. Without findings, how well the baseline does."""
    report, settings = analysis.report, analysis.report.overview.settings
    if not settings["findings"]:
        measures, metric = (
            analysis.selection.baseline.measures,
            metrics_of(analysis.target.family).skill,
        )
        if not measures or not report.selected:
            return ""
        return f"They {_feat(analysis, Skill(metric, measures[metric], math.nan))}."
    modelled = model_columns(report)
    said = (
        [] if report.findings else [f"No finding is at least {sure_enough(report.overview)} sure."]
    )
    if modelled:
        skill, model = report.skill, f"model of {count(len(modelled), 'column')}"
        said.append(
            f"A {model} {_feat(analysis, skill, True)}."
            if skill
            else f"The rows are too few to score the {model}."
        )
        offered = {column.name for column in report.overview.columns if not column.dropped}
        if offered.intersection(modelled) != set(report.selected) and not report.path:
            said.append(f"--rule model selects just {'that' if len(modelled) == 1 else 'those'}.")
    return " ".join(said)


def _feat(analysis: Analysis, skill: Skill, single: bool = False) -> str:
    classes, score = analysis.target.classes, skill.score

    def aside(spell: Callable[[float], str], guess: str = "") -> str:
        ends = (
            []
            if skill.low is None or skill.high is None
            else [f"{spell(max(skill.low, 0.0))} to {spell(skill.high)}"]
        )
        parts = [*ends, f"a guess: {guess}"] if guess else ends
        return f" ({'; '.join(parts)})" if parts else ""

    if skill.metric == "auc":
        reach = (
            f"reach{'es' if single else ''} an AUC of {score:.2f}{aside('{:.2f}'.format, '0.50')}"
        )
        if len(classes) > 2:
            return f"{reach}, on average over {len(classes)} classes"
        return f"{reach} for {classes[1]}, which is {share(class_shares(analysis)[1])} of the rows"
    ending = "s" if single else ""
    if skill.metric == "concordance":
        return (
            f"put{ending} {score:.0%} of {analysis.target.pairs} in the right "
            f"order{aside('{:.0%}'.format, '50%')}"
        )
    what = "deviance" if skill.metric == "d2" else "variance"
    if score <= 0.005:
        return f"explain{ending} none of its {what}"
    return f"explain{ending} {share(score)} of its {what}{aside(share)}"


def unselected_findings(report: SelectReport) -> list[str]:
    selected = set(report.selected)
    if not (
        names := [
            found.members[0] for found in report.findings if selected.isdisjoint(found.members)
        ]
    ):
        return []
    which = "is a finding, but is" if len(names) == 1 else "are findings, but are"
    return [f"{quoted_listing(names)} {which} not selected. --rule model selects every finding."]


def share(value: float) -> str:
    """Never 0% or 100% for what is neither."""
    rest = min(value, 1 - value)
    return f"{value:.{0 if rest >= 0.01 or rest < 1e-5 else 1 if rest >= 0.001 else 3}%}"


def class_shares(analysis: Analysis) -> list[float]:
    outcome = analysis.outcome
    weights = analysis.target.family.whole_weights(outcome)
    shares: list[float] = totals(outcome.y.astype(int), weights / weights.sum()).tolist()
    return shares


def reason_of(report: SelectReport, column: str) -> list[str]:
    reasons = [feature.reason for feature in report.features if feature.column == column]
    return list(dict.fromkeys(reasons)) or [
        Reason.KEPT if column in report.selected else "not selected"
    ]


def chance_of(report: SelectReport, column: str) -> float | None:
    """A finding's first member stands for all of it."""
    led = (finding.probability for finding in report.findings if finding.members[0] == column)
    return next(led, report.probabilities.get(column))


def look_alikes(report: SelectReport) -> list[str]:
    def marked(name: str) -> str:
        return name + (" (selected)" if name in report.selected else "")

    def worded(first: str, *others: str) -> str:
        if report.probabilities.get(others[0], 0.0) > LIKELY:
            return f"{first}, {listing(others)} or {'both' if len(others) == 1 else 'several'}."
        return f"{first}, or {listing(list(map(marked, others)))}: the data cannot tell which."

    return [worded(*finding.members) for finding in report.findings if finding.members[1:]]


def also_selected(report: SelectReport, most: int) -> list[str]:
    """The selected columns that are neither in the regression nor in a finding."""
    shown = {effect.column for effect in report.effects if effect.in_model}
    shown.update(member for finding in report.findings for member in finding.members)
    chances = {
        name: p
        for name in report.selected
        if name not in shown and (p := report.probabilities.get(name)) is not None
    }
    sized = {effect.column for effect in report.effects if effect.contrasts}
    # Every other column that is this likely has a row in the table.
    likely = [
        name for name, p in chances.items() if report.effects and p > 0.5 and name not in sized
    ]
    unsized = [f"{name} ({percent(chances.pop(name))})" for name in likely]
    first = [f"Also selected, with no effect to quote: {listing(unsized, most)}."] if likely else []
    if not chances:
        return first
    rescued = {name for name in chances if reason_of(report, name) == [Reason.RESCUED]}
    ranked = sorted(chances, key=lambda name: (name not in rescued, -chances[name]))
    named = [
        f"{name} ({percent(chances[name])}{', rescued' if name in rescued else ''})"
        for name in ranked
    ]
    remedies = ["--names lists every selected column."] if len(named) > most + 1 else []
    return [
        *first,
        f"Also selected, with little evidence of {'its' if len(named) == 1 else 'their'} own: "
        f"{listing(named, most)}.",
        *remedies,
    ]


def skipped_subsets(subsets: SubsetSummary) -> list[str]:
    small = [subset.rows for subset in subsets.skipped if subset.reason == TOO_SMALL]
    said = f"Skipped {count(len(small), 'subset')} ({count(sum(small), 'row')}) with {TOO_SMALL}."
    return [said] if small else []


def effect_unit(analysis: Analysis) -> str:
    unit = analysis.target.coefficient_unit(target_label(analysis.report.overview))
    return f"Effect: {unit} per standard deviation of the column, in a ridge refit."


def held_out_gloss(analysis: Analysis) -> str:
    metric = METRIC_NAMES[metrics_of(analysis.target.family).headline]
    trees = "boosted trees " if analysis.selection.settings.refit is RefitKind.TREES else ""
    return f"Held out: {trees}with the columns so far, chosen anew in each fold. {metric}."


def effect_of(feature: SelectedFeature) -> str:
    # Only for display: the level is what follows the column's own name.
    level = (
        f" for {feature.name[len(feature.column) + 1 :]}" if feature.name != feature.column else ""
    )
    return f"{feature.coefficient:+.3f}{level}{' (one row)' if feature.level_rows == 1 else ''}"


def columns_by_rank(report: SelectReport) -> dict[str, list[SelectedFeature]]:
    """Each selected column's features. Kept columns come first, then the surest."""
    columns: dict[str, list[SelectedFeature]] = {}
    for feature in report.features:
        columns.setdefault(feature.column, []).append(feature)
    order = [step.column for step in report.path if step.column in columns] or sorted(
        columns, key=lambda name: -min(round(report.probabilities.get(name, 2.0), 2), 2.0)
    )
    return {name: columns[name] for name in order}


def subsets_gloss(report: SelectReport) -> str:
    used = report.subsets.used
    return (
        f"The rescue selects again within {count(used, 'subset')} of similar rows. "
        f'"N of {used}" means that N of them picked the whole set.'
    )


def describe_input(overview: Overview) -> list[str]:
    """What became of the rows and columns that were not used."""
    size, target, settings, sentences = (
        overview.input,
        overview.target,
        overview.settings,
        describe_sample(overview),
    )
    usable = size.sampled_from or size.rows_used
    if target.event_value is not None:
        sentences.append(
            f"The event is {settings['event']} = {target.event_value}, "
            f"seen in {target.events:,} of {count(usable, 'row')}."
        )
    if unused := size.rows - usable:
        needs = {
            "event": "an event",
            "entry": "an earlier entry",
            "exposure": "an exposure",
            "weights": "a weight",
        }
        lack = " or ".join(["a target", *(noun for role, noun in needs.items() if settings[role])])
        gap = ", or with a gap (--missing drop)" if settings.get("missing") == Missing.DROP else ""
        sentences.append(f"Left out {count(unused, 'row')} without {lack}{gap}.")
    outcome = (target.name, settings["event"], settings["exposure"], settings["entry"])
    if dropped := [
        f"{c.name} ({c.dropped})" for c in overview.columns if c.dropped and c.name not in outcome
    ]:
        sentences.append(f"Left out {listing(dropped, 3)}.")
    if copies := list(overview.originals()):
        sentences.append(f"Fitted once, as exact copies of others: {listing(copies, 3)}.")
    return sentences


def describe_reading(settings: dict[str, object]) -> str:
    steps = ", transposed" if settings["transpose"] else ""
    steps += f", joined with {settings['join']}" if settings["join"] else ""
    if name := FORMAT_NAMES.get(str(settings["format"])):
        return f"{name}{steps}."
    sep = str(settings["sep"])
    source = f"Text in {settings['encoding']}, split at {SEPARATOR_NAMES.get(sep, repr(sep))}"
    if settings["sheet"] is not None:
        source = f"Sheet {settings['sheet']} of a workbook"
    line = int(str(settings["skip_rows"])) + 1
    top = "no header, data from" if settings["no_header"] else "header on"
    mark = "comma" if settings["decimal"] == "," else "point"
    return f"{source}; decimal {mark}; {top} line {line}{steps}."
