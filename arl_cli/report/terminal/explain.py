"""The terminal view of `arl explain`."""

from collections.abc import Sequence
from typing import cast

from arl_cli.analysis.explanation import ExplainReport, Explanation, MemberRow
from arl_cli.analysis.result import GroupWithSets, Reason
from arl_cli.report.figures import clearest, what_differs
from arl_cli.report.interactions import describe_interaction
from arl_cli.report.model_rows import describe_adjusters, describe_joint
from arl_cli.report.phrases import describe_sample, skipped_subsets
from arl_cli.report.terminal.effects import arrow, contrast_cells
from arl_cli.report.terminal.groups import show_parts
from arl_cli.report.terminal.page import STYLES, Page, TextTable, number, styled, text
from arl_cli.wording import count, listing

TOP_MEMBERS = 15
TOP_PARTNERS = 5
TOP_CONTRASTS = 8
TOP_LEVELS = 30
TOP_GROUPS = 20
TOP_SUBPOPULATIONS = 12


def most_telling(rows: list[MemberRow], most: int, by_name: bool) -> list[MemberRow]:
    """The members asked about, then the selected, then those that the subsets picked most."""
    ranked = sorted(
        rows,
        key=lambda row: (
            not (by_name and row.asked),
            not row.explanation.selected,
            -row.picks.sum(),
        ),
    )
    return ranked[:most]


def show_explanations(report: ExplainReport) -> None:
    page = Page(report.overview, report.groups)
    for explanation in report.explanations if report.by_name else []:
        _relation(page, report, explanation)
        for interaction in explanation.interactions:
            page.line(describe_interaction(report.overview, interaction))
        page.line(explanation.text, "" if explanation.effect else "bold")
        _levels(page, explanation)
        _partners(page, explanation, report.threshold)
        page.gap()
    for group in report.groups[:TOP_GROUPS]:
        _group(page, report, group)
    if len(report.groups) > TOP_GROUPS:
        page.line(
            f"and {len(report.groups) - TOP_GROUPS:,} more groups; name a column to see its own"
        )
    if report.groups and report.subsets.used:
        page.line(
            "A subset is a cluster of similar rows. Top pair: how many picked the member with "
            "its best partner. Flips at: the --co-occurrence that would change its verdict.",
            "dim",
        )
    if not report.by_name and not report.groups:
        page.line("There are no groups to explain. Name a column to see why it is in or out.")
    for note in report.idle if report.by_name else report.notes:
        page.line(note)
    for sentence in [*skipped_subsets(report.subsets), *describe_sample(report.overview)]:
        page.line(sentence, "dim")
    page.write()


def _relation(page: Page, report: ExplainReport, explanation: Explanation) -> None:
    if (effect := explanation.effect) is None:
        return
    differs, by = (
        what_differs(report.overview, effect.scale, effect.of),
        report.overview.settings["by"],
    )
    table = TextTable(effect.column, f"From {arrow(page)} to", f"{differs} (95% interval)")
    alone = f"Alone, within {by}" if by not in (None, effect.column) else "Alone"
    for label, shown in (("In the model", effect), (alone, explanation.alone)):
        for _, contrast in clearest([shown], TOP_CONTRASTS) if shown else ():
            table.add(label, *contrast_cells(page, effect, contrast))
            label = ""
    if table.rows:
        page.table(table, len(effect.contrasts) - len(clearest([effect], TOP_CONTRASTS)))
    if explanation.summary:
        page.line(explanation.summary, "bold")
    rivals = explanation.finding.members if explanation.finding and not effect.in_model else []
    fixed = [name for name in report.modelled if name not in (effect.column, *rivals)]
    said = f"The model holds {listing(fixed, 12) if fixed else 'no other column'} fixed."
    if (
        effect.column not in cast(Sequence[str], report.overview.settings["keep"])
        and by != effect.column
    ):
        said += (
            f" To ask what {effect.column} does, --keep it: that also adjusts for what predicts it."
        )
    page.line(" ".join([said, *describe_adjusters([effect])]), "" if effect.adjusts_for else "dim")


def _verdict(explanation: Explanation) -> object:
    if explanation.reason in (Reason.NOT_PICKED, Reason.NOT_RESCUED):
        return text("out", "dim")
    return styled(explanation.reason)


def _levels(page: Page, explanation: Explanation) -> None:
    if len(explanation.levels) < 2:
        return
    table = TextTable("Level", "Verdict", "Group", right=[2])
    for level in sorted(explanation.levels, key=lambda level: not level.selected)[:TOP_LEVELS]:
        table.add(level.name, _verdict(level), level.group or "")
    page.table(table, len(explanation.levels) - TOP_LEVELS)


def _partners(page: Page, explanation: Explanation, threshold: int) -> None:
    partners = explanation.partners
    if not partners:
        return
    table = TextTable("Picked together with", "Subsets", f"More than {threshold}", right=[1])
    for partner in partners[:TOP_PARTNERS]:
        over = text("yes", STYLES["rescued"]) if partner.count > threshold else text("no", "dim")
        table.add(partner.name, partner.count, over)
    page.table(table, len(partners) - TOP_PARTNERS)


def _group(page: Page, report: ExplainReport, group: GroupWithSets) -> None:
    page.line(f"Group {group.id}, {group.redundancy}", "bold")
    page.line(group.text)
    if group.effect:
        page.line(describe_joint(report.overview, group.effect))
    show_parts(page, group)
    _subpopulations(page, group, report.overview.input.rows_used)
    rows = most_telling(report.grids[group.id], TOP_MEMBERS, report.by_name)
    if report.subsets.used:
        table = _pick_grid(page, rows, report.subsets.used)
    elif any(row.explanation.evidence for row in rows):
        table = _evidence(rows)
    else:
        table = TextTable("Member", "Verdict")
        for row in rows:
            table.add(row.explanation.name, _verdict(row.explanation))
    page.table(table, len(group.members) - len(rows), "`arl explain --json`")


def _subpopulations(page: Page, group: GroupWithSets, rows: int) -> None:
    if not group.subpopulations:
        return
    judged = sum(found.rows for found in group.subpopulations)
    size = "Rows" if judged == rows else f"Of {judged:,} sampled rows"
    table = TextTable(
        group.explained_by or "Subpopulation", size, f"Range of {group.parts[0][0]}", "", right=[1]
    )
    for found in group.subpopulations[:TOP_SUBPOPULATIONS]:
        remark = "only a handful of outlying rows" if found.outlying else ""
        table.add(found.name, f"{found.rows:,}", f"{found.low:.4g} to {found.high:.4g}", remark)
    page.table(table, len(group.subpopulations) - TOP_SUBPOPULATIONS)


def _pick_grid(page: Page, rows: list[MemberRow], subsets: int) -> TextTable:
    yes, no = ("x", ".") if page.ascii_only else ("●", "·")
    table = TextTable(
        "Member",
        "Verdict",
        f"Picks in {count(subsets, 'subset')}",
        "Top pair",
        "Flips at",
        right=(3, 4),
    )
    for row in rows:
        member = row.explanation
        table.add(
            member.name,
            _verdict(member),
            "".join(yes if picked else no for picked in row.picks),
            member.top_count,
            number(member.flips_at, "d"),
        )
    return table


def _evidence(rows: list[MemberRow]) -> TextTable:
    words = {"indistinct": "cannot be told apart", "own_effect": "own effect"}
    table = TextTable("Member", "Verdict", "Effect", "Std. error", "Evidence", right=(2, 3))
    for row in rows:
        member, evidence = row.explanation, row.explanation.evidence
        cells = ("", "", "")
        if evidence:
            finding = words.get(evidence.finding, evidence.finding)
            cells = (number(evidence.coefficient, "+.3f"), number(evidence.stderr, ".3f"), finding)
        table.add(member.name, _verdict(member), *cells)
    return table
