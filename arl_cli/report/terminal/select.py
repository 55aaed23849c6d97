"""The terminal view of `arl select`."""

from rich.text import Text

from arl_cli.analysis.result import GroupWithSets, Reason, SelectReport
from arl_cli.analysis.select import Analysis
from arl_cli.method.strata.verdicts import Redundancy
from arl_cli.report.figures import labels_heading
from arl_cli.report.model_rows import model_columns
from arl_cli.report.phrases import (
    also_selected,
    columns_by_rank,
    effect_of,
    effect_unit,
    headline,
    held_out_gloss,
    skipped_subsets,
    standing,
    subsets_gloss,
)
from arl_cli.report.terminal.effects import show_effects
from arl_cli.report.terminal.groups import verdict_cell
from arl_cli.report.terminal.page import STYLES, Page, TextTable, number, styled, text
from arl_cli.wording import count, listing, percent

TOP_COLUMNS = 15
FURTHER_COLUMNS = 5  # rescued or kept ones, from below the top
TOP_GROUPS = 6
TOP_SETS = 3
NAMES_IN_CELL = 5


def show_selection(analysis: Analysis) -> None:
    report = analysis.report
    page = Page(report.overview, report.groups)
    page.line(headline(report), "bold")
    if sentence := standing(analysis):
        page.line(sentence)
    weighed = bool(report.overview.settings["findings"])
    if weighed:
        show_effects(page, report)
        for sentence in also_selected(report, TOP_COLUMNS) if not report.path else ():
            page.line(sentence)
        for sentence in analysis.gap_lines:
            page.line(sentence)
    if report.path or not weighed:
        _columns(page, report)
    page.gap()
    if report.features and not weighed:
        page.line(effect_unit(analysis), "dim")
    if report.path:
        page.line(held_out_gloss(analysis), "dim")
    _groups(page, report)
    page.gap()
    for note in analysis.brief_notes if weighed else report.notes:
        page.line(note)
    for sentence in skipped_subsets(report.subsets) if not weighed else ():
        page.line(sentence, "dim")
    page.input_summary(report.overview)
    page.write()


def _columns(page: Page, report: SelectReport) -> None:
    ranked = list(columns_by_rank(report).values())
    if not ranked:
        return
    # Every step of --top is shown, and further down those that the baseline did not pick.
    special = [fs for fs in ranked[TOP_COLUMNS:] if any(f.reason != Reason.BASELINE for f in fs)]
    shown = ranked[:TOP_COLUMNS] + special[:FURTHER_COLUMNS]
    if report.path or len(ranked) <= TOP_COLUMNS + FURTHER_COLUMNS:
        shown = ranked
    held_out = {step.column: step.shown for step in report.path}
    heading = labels_heading(report.overview)
    wanted = {
        "Column": True,
        "Held out": bool(report.path),
        "Matters": bool(report.probabilities),
        "Reason": True,
        "Effect": not report.probabilities,
        str(heading): not report.probabilities and heading is not None,
        "Group": any(feature.group for features in shown for feature in features),
    }
    headers = [header for header, present in wanted.items() if present]
    numbers = [
        index for index, header in enumerate(headers) if header in ("Held out", "Matters", "Group")
    ]
    table = TextTable(*headers, right=numbers)
    for features in shown:
        lead, probability = features[0], report.probabilities.get(features[0].column)
        cells = {
            "Column": lead.column,
            "Held out": number(held_out.get(lead.column), ".3f"),
            "Matters": "-" if probability is None else percent(probability),
            "Reason": Text(", ").join(map(styled, dict.fromkeys(f.reason for f in features))),
            "Effect": effect_of(lead),
            str(heading): lead.of_class,
            "Group": listing([str(g) for g in sorted({f.group for f in features if f.group})], 2),
        }
        table.add(*(cells[header] for header in headers))
    page.table(table, len(report.selected) - len(shown), "--names")


def _groups(page: Page, report: SelectReport) -> None:
    rescued = set(report.rescued)
    selected = {feature.name for feature in report.features}
    listed = {*selected, *model_columns(report)}
    groups = [group for group in report.groups if not listed.isdisjoint(group.members)]
    if groups:
        _group_table(page, report, groups, selected, rescued)
    if idle := len(report.groups) - len(groups):
        further = count(
            idle,
            "further group has" if groups else "group has",
            "further groups have" if groups else "groups have",
        )
        page.line(
            f"{further} no member here; `arl groups` shows {'it' if idle == 1 else 'them'}.", "dim"
        )


def _group_table(
    page: Page,
    report: SelectReport,
    groups: list[GroupWithSets],
    selected: set[str],
    rescued: set[str],
) -> None:
    counting = bool(report.subsets.used)
    ranked = sorted(
        groups,
        key=lambda group: (rescued.isdisjoint(group.members), group.redundancy is Redundancy.REAL),
    )
    last = "Sets" if counting else "Selected"
    table = TextTable("Group", "Members", "Correlation", f"{last} (+ rescued)", right=[0])
    for group in sorted(ranked[:TOP_GROUPS], key=lambda group: group.id):
        chosen = [name for name in group.members if name in selected]
        picks = _sets(group, rescued, report.subsets.used) if counting else _marked(chosen, rescued)
        table.add(group.id, listing(group.members, NAMES_IN_CELL), verdict_cell(group), picks)
    page.table(table, len(ranked) - TOP_GROUPS, "`arl groups`")
    if any(group.sets for group in groups):
        page.line(subsets_gloss(report), "dim")


def _sets(group: GroupWithSets, rescued: set[str], subsets: int) -> Text:
    ranked = sorted(group.sets, key=lambda found: rescued.isdisjoint(found.members))
    lines = [
        Text.assemble((f"{found.count} of {subsets}: ", "bold"), _marked(found.members, rescued))
        for found in sorted(ranked[:TOP_SETS], key=lambda found: -found.count)
    ]
    if len(ranked) > TOP_SETS:
        lines.append(text(f"and {len(ranked) - TOP_SETS:,} more", "dim"))
    return Text("\n").join(lines) if lines else text("none", "dim")


def _marked(names: list[str], rescued: set[str]) -> Text:
    most = NAMES_IN_CELL if len(names) > NAMES_IN_CELL + 1 else len(names)
    shown = Text(", ").join(
        text(f"+{name}", STYLES["rescued"]) if name in rescued else text(name)
        for name in sorted(names, key=lambda name: name not in rescued)[:most]
    )
    if len(names) > most:
        shown.append(f" and {len(names) - most:,} more")
    return shown if names else text("none", "dim")
