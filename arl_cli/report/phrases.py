"""Sentences that the terminal, the plots and the HTML page all say."""

from arl_cli.analysis.findings import SHAPE_WORDS, Finding
from arl_cli.analysis.overview import Overview
from arl_cli.analysis.result import Reason, SelectedFeature, SelectReport
from arl_cli.analysis.select import Analysis
from arl_cli.wording import count, listing, percent

METRIC_NAMES = {
    "nrmse": "Normalised RMSE (lower is better)",
    "accuracy": "Accuracy",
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


def headline(report: SelectReport) -> str:
    overview = report.overview
    offered = sum(column.dropped is None for column in overview.columns)
    reasons: dict[str, set[Reason]] = {}
    for feature in report.features:
        reasons.setdefault(feature.column, set()).add(feature.reason)
    rescued = sum(own == {Reason.RESCUED} for own in reasons.values())
    return (
        f"Selected {len(report.selected):,} of {count(offered, 'column')} for "
        f"{target_label(overview)}, from {count(overview.input.rows_used, 'row')}"
        f"{f'; {rescued:,} of them rescued' if rescued else ''}."
    )


def standing(analysis: Analysis) -> str:
    """How well the selection fits, and how much is sure."""
    report, settings = analysis.report, analysis.report.overview.settings
    measures, sentences = analysis.selection.baseline.measures, []
    if measures and report.selected:
        sentences.append(_fit(measures))
    if settings["findings"]:
        sure = f"at least {100 * (1 - float(str(settings['fdr']))):g}% sure"
        found = count(len(report.findings), "finding is", "findings are")
        sentences.append(f"{found if report.findings else 'No finding is'} {sure}.")
    return " ".join(sentences)


def _fit(measures: dict[str, float]) -> str:
    if "auc" in measures:
        right, auc = measures["accuracy"], measures["auc"]
        return f"They get about {right:.0%} of the classes right, with an AUC of {auc:.2f}."
    if "concordance" in measures:
        return f"They put about {measures['concordance']:.0%} of pairs of times in the right order."
    share, what = (measures["d2"], "deviance") if "d2" in measures else (measures["r2"], "variance")
    return f"They explain {f'about {share:.0%}' if share > 0.005 else 'none'} of its {what}."


def effect_unit(analysis: Analysis) -> str:
    unit = analysis.kind.coefficient_unit(target_label(analysis.report.overview))
    return f"Effect: {unit} per standard deviation of the column, in a ridge refit."


def held_out_gloss(analysis: Analysis) -> str:
    metric = METRIC_NAMES[analysis.kind.metric]
    return f"Held out: with the columns so far, chosen anew in each fold. {metric}."


def effect_of(feature: SelectedFeature) -> str:
    # Only for display: the level is what follows the column's own name.
    level = f" for {feature.name[len(feature.column) + 1 :]}" * (feature.name != feature.column)
    return f"{feature.coefficient:+.3f}{level}{' (one row)' * (feature.level_rows == 1)}"


def columns_by_rank(report: SelectReport) -> dict[str, list[SelectedFeature]]:
    """Each selected column's features. Kept columns come first, then the surest."""
    columns: dict[str, list[SelectedFeature]] = {}
    for feature in report.features:
        columns.setdefault(feature.column, []).append(feature)
    order = [step.column for step in report.path if step.column in columns] or sorted(
        columns, key=lambda name: -min(round(report.probabilities.get(name, 2.0), 2), 2.0)
    )
    return {name: columns[name] for name in order}


def further_findings(report: SelectReport) -> list[str]:
    """What the table of selected columns cannot show: misses, sets and curves."""
    settings, selected = report.overview.settings, set(report.selected)
    dropper = "--top" if settings["top"] else f"the {settings['baseline']}"
    dropper += "" if settings["top"] or settings["baseline"] == "lasso" else " baseline"
    sentences: list[tuple[bool, str]] = []
    alone: dict[tuple[bool, str], list[Finding]] = {}
    for finding in report.findings:
        missed = selected.isdisjoint(finding.members)
        manner = "" if finding.direction else SHAPE_WORDS[finding.shape]
        if len(finding.members) > 1:
            opening = f"At least one matters{manner}{f', though {dropper} dropped them' * missed}"
            sentences.append((missed, _sure(opening, [finding])))
        elif missed or manner:
            alone.setdefault((missed, manner), []).append(finding)
    for (missed, manner), found in alone.items():
        opening = f"{'Each matters' if len(found) > 1 else 'Matters'}{manner}"
        sentences.append(
            (missed, _sure(opening + f", though {dropper} dropped it" * missed, found))
        )
    return [sentence for _, sentence in sorted(sentences, key=lambda pair: not pair[0])]


def _sure(opening: str, findings: list[Finding]) -> str:
    chances = dict.fromkeys(percent(findings[at].probability) for at in (-1, 0))
    names = [member for finding in findings for member in finding.members]
    return f"{opening} ({' to '.join(chances)}): {listing(names, 8)}."


def subsets_gloss(report: SelectReport) -> str:
    used = report.subsets.used
    return (
        f"The rescue selects again within {count(used, 'subset')} of similar rows. "
        f'"N of {used}" means that N of them picked the whole set.'
    )


def describe_input(overview: Overview) -> list[str]:
    """What became of the rows and columns that were not used."""
    size, target, settings, sentences = overview.input, overview.target, overview.settings, []
    if target.event_value is not None:
        sentences.append(
            f"The event is {settings['event']} = {target.event_value}, "
            f"seen in {target.events:,} of {count(size.rows_used, 'row')}."
        )
    if unused := size.rows - size.rows_used:
        needs = {"event": "an event", "exposure": "an exposure", "weights": "a weight"}
        lack = " or ".join(["a target", *(noun for role, noun in needs.items() if settings[role])])
        sentences.append(f"Left out {count(unused, 'row')} without {lack}.")
    outcome = (target.name, settings["event"], settings["exposure"])
    if dropped := [
        f"{c.name} ({c.dropped})" for c in overview.columns if c.dropped and c.name not in outcome
    ]:
        sentences.append(f"Left out {listing(dropped, 3)}.")
    if copies := list(overview.originals()):
        sentences.append(f"Fitted once, as exact copies of others: {listing(copies, 3)}.")
    return sentences


def describe_reading(settings: dict[str, object]) -> str:
    steps = ", transposed" * bool(settings["transpose"])
    steps += f", joined with {settings['join']}" * bool(settings["join"])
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
