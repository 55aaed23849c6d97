"""The terminal view of `arl select`."""

from rich.text import Text

from arl_cli.analysis.select import GroupWithSets, Reason, SelectedFeature, SelectReport
from arl_cli.method.settings import Rule
from arl_cli.method.strata.verdicts import Redundancy
from arl_cli.report.terminal.groups import verdict_cell
from arl_cli.report.terminal.page import STYLES, Grid, Page, styled, text
from arl_cli.wording import count, listing

TOP_COLUMNS = 15
FURTHER_COLUMNS = 5  # rescued or kept ones, from below the top
TOP_GROUPS = 6
TOP_SETS = 3
NAMES_IN_CELL = 5


def show_selection(report: SelectReport) -> None:
    page, overview = Page(), report.overview
    offered = sum(column.dropped is None for column in overview.columns)
    target = f"log({overview.target.name})" if overview.target.transform else overview.target.name
    page.line(
        f"Selected {len(report.selected):,} of {count(offered, 'column')} for {target}: "
        f"{count(len(report.features), 'feature')}, {len(report.rescued):,} rescued, "
        f"from {count(overview.input.rows_used, 'row')}.",
        "bold",
    )
    _columns(page, report)
    _groups(page, report)
    for note in report.notes:
        page.line(note)
    if skipped := report.subsets.skipped:
        reasons = " or ".join(dict.fromkeys(subset.reason for subset in skipped))
        rows = count(sum(subset.rows for subset in skipped), "row")
        page.line(f"Skipped {count(len(skipped), 'subset')} ({rows}) with {reasons}.", "dim")
    page.input_summary(overview)
    page.write()


def _columns(page: Page, report: SelectReport) -> None:
    by_column: dict[str, list[SelectedFeature]] = {}
    for feature in report.features:
        by_column.setdefault(feature.column, []).append(feature)
    if not by_column:
        return
    ranked = list(by_column.values())
    special = [fs for fs in ranked[TOP_COLUMNS:] if any(f.reason != Reason.BASELINE for f in fs)]
    shown = ranked[:TOP_COLUMNS] + special[:FURTHER_COLUMNS]
    if len(ranked) <= TOP_COLUMNS + FURTHER_COLUMNS:
        shown = ranked
    has_levels = any(f.name != f.column for features in shown for f in features)
    table = Grid("Column", "Reason", "Coefficient>", "Group>", *["Levels"] * has_levels)
    for features in shown:
        column = features[0].column
        reasons = dict.fromkeys(feature.reason for feature in features)
        groups = sorted({feature.group for feature in features if feature.group})
        # Only for display: the level is what follows the column's own name.
        levels = [f.name[len(column) + 1 :] for f in features if f.name != column]
        table.add(
            column,
            Text(", ").join(map(styled, reasons)),
            f"{features[0].coefficient:+.3f}",
            listing([str(group) for group in groups], 2),
            *[listing(levels, 3)] * has_levels,
        )
    page.table(table, len(report.selected) - len(shown), "--names")


def _groups(page: Page, report: SelectReport) -> None:
    if not report.groups:
        return
    rescued = set(report.rescued)
    selected = {feature.name for feature in report.features}
    counting = report.overview.settings["rule"] == Rule.COUNTS
    ranked = sorted(
        report.groups,
        key=lambda group: (rescued.isdisjoint(group.members), group.redundancy is Redundancy.REAL),
    )
    last = "Sets" if counting else "Selected"
    table = Grid("Group>", "Members", "Correlation", f"{last} (+ rescued)")
    for group in sorted(ranked[:TOP_GROUPS], key=lambda group: group.id):
        chosen = [name for name in group.members if name in selected]
        picks = _sets(group, rescued, report.subsets.used) if counting else _marked(chosen, rescued)
        table.add(group.id, listing(group.members, NAMES_IN_CELL), verdict_cell(group), picks)
    page.table(table, len(ranked) - TOP_GROUPS, "`arl groups`")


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
