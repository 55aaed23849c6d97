"""The terminal view of `arl groups`."""

from rich.text import Text

from arl_cli.analysis.groups import Group, GroupsReport
from arl_cli.method.strata.verdicts import Redundancy
from arl_cli.report.terminal.page import Page, TextTable, number, styled, text
from arl_cli.wording import count, listing

TOP_GROUPS = 25
TOP_SENTENCES = 6
NAMES_IN_CELL = 6


def verdict_cell(group: Group) -> Text:
    cell = Text.assemble(f"{group.mean_corr:.2f} ", styled(group.redundancy))
    if group.redundancy is Redundancy.REAL:
        return cell
    where = f"within {group.explained_by or 'clusters'}"
    if group.rests_on_outliers:
        where = "without outliers"
    return Text("\n").join([cell, text(f"{number(group.within_corr)} {where}")])


def show_parts(page: Page, group: Group) -> None:
    if group.redundancy is Redundancy.MIXED:
        page.line(f"Parts: {listing([f'[{listing(part, 3)}]' for part in group.parts], 6)}", "dim")


def show_groups(report: GroupsReport) -> None:
    page, overview = Page(report.overview, report.groups), report.overview
    doubtful = [group for group in report.groups if group.redundancy is not Redundancy.REAL]
    grouped = len({name for group in report.groups for name in group.members})
    corr = overview.settings["corr"]
    if report.groups:
        page.line(
            f"{count(len(report.groups), 'group')} with {grouped:,} of "
            f"{count(overview.input.features, 'feature')} at |r| > {corr}; "
            f"subpopulations explain {len(doubtful) or 'none'}.",
            "bold",
        )
        _table(page, report.groups)
    else:
        page.line(f"No groups: no two features correlate above --corr {corr}.", "bold")
    for group in (doubtful or report.groups[:1])[:TOP_SENTENCES]:
        page.line(f"Group {group.id}: {group.text}")
        show_parts(page, group)
    if by := overview.settings["by"]:
        page.gap()
        _hidden(page, report, str(by))
    page.gap()
    page.input_summary(overview)
    page.write()


def _table(page: Page, groups: list[Group]) -> None:
    ranked = sorted(groups, key=lambda group: group.redundancy is Redundancy.REAL)
    table = TextTable(
        "Group", "Members", "Mean |r|", "Min", "Clusters", "Splits", right=(0, 3, 4, 5)
    )
    for group in sorted(ranked[:TOP_GROUPS], key=lambda group: group.id):
        table.add(
            group.id,
            listing(group.members, NAMES_IN_CELL),
            verdict_cell(group),
            number(group.min_corr),
            number(group.silhouette),
            "yes" if group.basis else "no",
        )
    page.table(table, len(groups) - TOP_GROUPS)
    page.line(
        "Clusters: how clearly the rows fall into clusters on the group, up to 1. "
        "Splits: whether the rescue starts from it to split the rows into subsets.",
        "dim",
    )
    page.gap()


def _hidden(page: Page, report: GroupsReport, by: str) -> None:
    if not report.hidden:
        page.line(f"No hidden groups: no other features correlate only within {by}.")
        return
    page.line(f"Hidden groups, correlated only within {by}:", "bold")
    table = TextTable("Members", "Overall", "Within", right=(1, 2))
    for hidden in report.hidden[:TOP_GROUPS]:
        table.add(
            listing(hidden.members, NAMES_IN_CELL), number(hidden.corr), number(hidden.within_corr)
        )
    page.table(table, len(report.hidden) - TOP_GROUPS)
