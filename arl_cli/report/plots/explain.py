"""`explain --plot`: which subset picked which member, and the counts against the threshold."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from arl_cli.analysis.explanation import ExplainReport, Explanation, MemberRow
from arl_cli.analysis.result import Reason
from arl_cli.report.phrases import target_label
from arl_cli.report.plots.canvas import BLUE, GREEN, GREY, ORANGE, canvas, draw_message
from arl_cli.report.terminal.explain import most_telling
from arl_cli.wording import short

MOST_GROUPS = 5
MOST_MEMBERS = 25
LEGEND = {"picked or kept": BLUE, "rescued": GREEN, "out": GREY}


def plot_explanations(file: str, report: ExplainReport) -> None:
    def has_evidence(rows: list[MemberRow]) -> bool:
        return bool(report.subsets.used) or any(row.explanation.evidence for row in rows)

    def rescued(rows: list[MemberRow]) -> int:
        return sum(row.explanation.reason is Reason.RESCUED for row in rows)

    groups = [group for group in report.groups if has_evidence(report.grids[group.id])]
    groups = sorted(groups, key=lambda group: -rescued(report.grids[group.id]))[:MOST_GROUPS]
    if not groups:
        draw_message(file, "Nothing to draw: no group here was put to the subsets or to a refit.")
        return
    shown = [most_telling(report.grids[g.id], MOST_MEMBERS, report.by_name) for g in groups]
    heights = [0.22 * len(rows) + 1.2 for rows in shown]
    with canvas(file, 11, sum(heights) + 0.6) as figure:
        part = f": {len(groups)} of {len(report.groups):,} groups, most rescues first"
        title = f"Selection for {short(target_label(report.overview), 50)}"
        figure.suptitle(title + part * (len(groups) < len(report.groups)))
        panels = figure.subplots(
            len(groups),
            2 if report.subsets.used else 1,
            squeeze=False,
            sharey="row",
            height_ratios=[len(rows) + 1 for rows in shown],
        )
        for panel, group, rows in zip(panels, groups, shown, strict=True):
            if report.subsets.used:
                _grid(panel[0], rows)
                _counts(panel[1], rows, report.threshold)
            else:
                _effects(panel[0], rows)
            part = (
                f", {len(rows)} of {len(group.members):,}" if len(rows) < len(group.members) else ""
            )
            panel[0].set_title(f"Group {group.id} ({group.redundancy}){part}", loc="left")
            panel[0].set_yticks(range(len(rows)), [short(r.explanation.name, 36) for r in rows])
            panel[0].set_ylim(len(rows) - 0.5, -0.5)
        handles = [Patch(color=colour, label=label) for label, colour in LEGEND.items()]
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)


def _colour(member: Explanation) -> str:
    if not member.selected:
        return GREY
    return GREEN if member.reason is Reason.RESCUED else BLUE


def _grid(axes: Axes, rows: list[MemberRow]) -> None:
    picks = np.array([row.picks for row in rows])
    colours = np.array([to_rgb(_colour(row.explanation)) for row in rows])
    cells = np.where(picks[:, :, None], colours[:, None, :], 0.95)
    edges = np.arange(picks.shape[1] + 1) + 0.5, np.arange(len(rows) + 1) - 0.5
    axes.pcolormesh(*edges, cells, edgecolors="white", linewidth=float(picks.shape[1] <= 60))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel("subset (filled: picked there)")


def _counts(axes: Axes, rows: list[MemberRow], threshold: int) -> None:
    members = [row.explanation for row in rows]
    counts = [member.top_count for member in members]
    axes.barh(range(len(rows)), counts, color=[_colour(member) for member in members])
    axes.axvline(threshold, color=ORANGE, linestyle="--")
    axes.set_xlim(0, max(*counts, threshold) + 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel(f"subsets shared with its best partner (dashed: threshold {threshold})")


def _effects(axes: Axes, rows: list[MemberRow]) -> None:
    for position, row in enumerate(rows):
        evidence, colour = row.explanation.evidence, _colour(row.explanation)
        if evidence and evidence.coefficient is not None and evidence.stderr is not None:
            axes.errorbar(
                evidence.coefficient, position, xerr=2 * evidence.stderr, fmt="o", color=colour
            )
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set_xlabel("standardised effect in the refit, with two standard errors")
